//! Which instruction does what. A pair is for 32 bits, then 64.

use iced_x86::Code::{self, *};

use crate::graph::{Access, Binary, Ty, Unary};
use crate::machine::Condition;

pub fn pick<T: Copy>(ty: Ty, pair: [T; 2]) -> T {
    pair[usize::from(ty.is_wide())]
}

/// With a register or memory, with a byte, and with four bytes. `Eq` compares.
pub fn arithmetic(op: Binary, ty: Ty) -> [Code; 3] {
    let pair = match op {
        Binary::Add => [[Add_r32_rm32, Add_rm32_imm8, Add_rm32_imm32], [Add_r64_rm64, Add_rm64_imm8, Add_rm64_imm32]],
        Binary::Sub => [[Sub_r32_rm32, Sub_rm32_imm8, Sub_rm32_imm32], [Sub_r64_rm64, Sub_rm64_imm8, Sub_rm64_imm32]],
        Binary::Andb => [[And_r32_rm32, And_rm32_imm8, And_rm32_imm32], [And_r64_rm64, And_rm64_imm8, And_rm64_imm32]],
        Binary::Orb => [[Or_r32_rm32, Or_rm32_imm8, Or_rm32_imm32], [Or_r64_rm64, Or_rm64_imm8, Or_rm64_imm32]],
        Binary::Xorb => [[Xor_r32_rm32, Xor_rm32_imm8, Xor_rm32_imm32], [Xor_r64_rm64, Xor_rm64_imm8, Xor_rm64_imm32]],
        Binary::Eq => [[Cmp_r32_rm32, Cmp_rm32_imm8, Cmp_rm32_imm32], [Cmp_r64_rm64, Cmp_rm64_imm8, Cmp_rm64_imm32]],
        Binary::Mul => [
            [Imul_r32_rm32, Imul_r32_rm32_imm8, Imul_r32_rm32_imm32],
            [Imul_r64_rm64, Imul_r64_rm64_imm8, Imul_r64_rm64_imm32],
        ],
        Binary::Shl => [[Shl_rm32_CL, Shl_rm32_imm8, INVALID], [Shl_rm64_CL, Shl_rm64_imm8, INVALID]],
        Binary::Lshr => [[Shr_rm32_CL, Shr_rm32_imm8, INVALID], [Shr_rm64_CL, Shr_rm64_imm8, INVALID]],
        Binary::Ashr => [[Sar_rm32_CL, Sar_rm32_imm8, INVALID], [Sar_rm64_CL, Sar_rm64_imm8, INVALID]],
        Binary::Rotl => [[Rol_rm32_CL, Rol_rm32_imm8, INVALID], [Rol_rm64_CL, Rol_rm64_imm8, INVALID]],
        _ => unreachable!("it is selected as another instruction"),
    };
    pick(ty, pair)
}

pub fn float(op: Binary, ty: Ty) -> Code {
    let pair = match op {
        Binary::Add => [Addss_xmm_xmmm32, Addsd_xmm_xmmm64],
        Binary::Sub => [Subss_xmm_xmmm32, Subsd_xmm_xmmm64],
        Binary::Mul => [Mulss_xmm_xmmm32, Mulsd_xmm_xmmm64],
        Binary::Divide => [Divss_xmm_xmmm32, Divsd_xmm_xmmm64],
        Binary::Andb => [Andps_xmm_xmmm128; 2],
        Binary::Xorb => [Xorps_xmm_xmmm128; 2],
        _ => [Cmpss_xmm_xmmm32_imm8, Cmpsd_xmm_xmmm64_imm8],
    };
    pick(ty, pair)
}

pub fn long(op: Binary, ty: Ty) -> Code {
    let pair = match op {
        Binary::Udiv | Binary::Urem => [Div_rm32, Div_rm64],
        Binary::Sdiv | Binary::Srem => [Idiv_rm32, Idiv_rm64],
        Binary::Mulhu => [Mul_rm32, Mul_rm64],
        _ => [Imul_rm32, Imul_rm64],
    };
    pick(ty, pair)
}

/// With the size of its operand.
pub fn unary(op: Unary, ty: Ty) -> (Code, u32) {
    let pair = match op {
        Unary::Sext8 => return (pick(ty, [Movsx_r32_rm8, Movsx_r64_rm8]), 1),
        Unary::Sext16 => return (pick(ty, [Movsx_r32_rm16, Movsx_r64_rm16]), 2),
        Unary::Sext32 => [Mov_r32_rm32, Movsxd_r64_rm32],
        Unary::Trunc => [Mov_r32_rm32; 2],
        Unary::Clz => [Bsr_r32_rm32, Bsr_r64_rm64],
        // It is `bsf` on a processor that lacks it.
        Unary::Ctz => [Tzcnt_r32_rm32, Tzcnt_r64_rm64],
        Unary::Bswap => [Bswap_r32, Bswap_r64],
        Unary::Sqrt => [Sqrtss_xmm_xmmm32, Sqrtsd_xmm_xmmm64],
        Unary::ToFloat => [Cvtsi2ss_xmm_rm64, Cvtsi2sd_xmm_rm64],
        Unary::ToInt => [Cvttss2si_r64_xmmm32, Cvttsd2si_r64_xmmm64],
        Unary::Widen => [Cvtss2sd_xmm_xmmm32; 2],
        Unary::Narrow => [Cvtsd2ss_xmm_xmmm64; 2],
        Unary::ToBits => [Movd_rm32_xmm, Movq_rm64_xmm],
        Unary::FromBits => [Movd_xmm_rm32, Movq_xmm_rm64],
    };
    (pick(ty, pair), op.types(ty).0.bits() / 8)
}

pub fn load(access: Access) -> Code {
    [Movzx_r32_rm8, Movzx_r32_rm16, Mov_r32_rm32, Mov_r64_rm64, Movss_xmm_xmmm32, Movsd_xmm_xmmm64][access as usize]
}

pub fn store(access: Access) -> Code {
    [Mov_rm8_r8, Mov_rm16_r16, Mov_rm32_r32, Mov_rm64_r64, Movss_xmmm32_xmm, Movsd_xmmm64_xmm][access as usize]
}

pub fn store_immediate(access: Access) -> Code {
    [Mov_rm8_imm8, Mov_rm16_imm16, Mov_rm32_imm32, Mov_rm64_imm32][access as usize]
}

pub fn set(condition: Condition) -> Code {
    Code::try_from(Seto_rm8 as usize + usize::from(condition.0)).expect("there is one for each condition")
}

pub fn conditional_move(condition: Condition) -> Code {
    // Each condition has one for 16, 32 and 64 bits.
    Code::try_from(Cmovo_r64_rm64 as usize + 3 * usize::from(condition.0)).expect("there is one for each condition")
}
