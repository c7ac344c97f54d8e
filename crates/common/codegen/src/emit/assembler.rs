//! Bytes, with labels. Instructions are encoded as they come; jumps wait until the end, to be as short as they can.

use alloc::vec;
use alloc::vec::Vec;

use iced_x86::{Code, Encoder, Instruction, MemoryOperand, Register};

use crate::machine::Condition;

pub type Label = usize;

const LOOP_ALIGNMENT: usize = 32;
/// The processor's own, of each length from 1.
const NOPS: [&[u8]; 8] = [
    &[0x90],
    &[0x66, 0x90],
    &[0x0f, 0x1f, 0],
    &[0x0f, 0x1f, 0x40, 0],
    &[0x0f, 0x1f, 0x44, 0, 0],
    &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
    &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
    &[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
];

#[derive(Clone, Copy)]
pub enum Argument {
    Register(Register),
    Memory(MemoryOperand),
    Immediate(i32),
    /// Memory at a label.
    At(Label),
}

/// What comes between the encoded bytes.
#[derive(Clone, Copy)]
enum Mark {
    Label(Label),
    Jump {
        condition: Option<Condition>,
        to: Label,
        is_long: bool,
    },
    Align(usize),
    /// The instruction that ends here has a displacement to the label, this many bytes back.
    Reference(Label, usize),
    /// Four bytes: the distance to the first label from the second.
    Distance(Label, Label),
    Word(u64),
}

pub struct Assembler {
    encoder: Encoder,
    length: usize,
    marks: Vec<(usize, Mark)>,
    labels: usize,
}

impl Mark {
    fn size(self, position: usize) -> usize {
        match self {
            Self::Label(_) | Self::Reference(..) => 0,
            Self::Jump { is_long: false, .. } => 2,
            Self::Jump { condition, .. } => 5 + usize::from(condition.is_some()),
            Self::Align(multiple) => position.next_multiple_of(multiple) - position,
            Self::Distance(..) => 4,
            Self::Word(_) => 8,
        }
    }
}

impl Assembler {
    /// The first `labels` labels are the caller's.
    pub fn new(labels: usize, capacity: usize) -> Self {
        let encoder = Encoder::try_with_capacity(64, capacity).expect("64 bits is a mode");
        Self { encoder, length: 0, marks: Vec::new(), labels }
    }

    pub fn new_label(&mut self) -> Label {
        self.labels += 1;
        self.labels - 1
    }

    fn mark(&mut self, mark: Mark) {
        self.marks.push((self.length, mark));
    }

    pub fn bind(&mut self, label: Label) {
        self.mark(Mark::Label(label));
    }

    pub fn jump(&mut self, condition: Option<Condition>, to: Label) {
        self.mark(Mark::Jump { condition, to, is_long: false });
    }

    pub fn align_loop(&mut self) {
        self.mark(Mark::Align(LOOP_ALIGNMENT));
    }

    pub fn word(&mut self, label: Label, bits: u64) {
        [Mark::Align(8), Mark::Label(label), Mark::Word(bits)].into_iter().for_each(|mark| self.mark(mark));
    }

    pub fn distance(&mut self, to: Label, from: Label) {
        self.mark(Mark::Distance(to, from));
    }

    pub fn emit(&mut self, code: Code, arguments: &[Argument]) {
        use Argument::{Immediate as I, Memory as M, Register as R};
        if let Some(&Argument::At(label)) = arguments.get(1) {
            let mut placed = arguments.to_vec();
            placed[1] = M(MemoryOperand::with_base_displ(Register::RIP, 0));
            self.emit(code, &placed);
            return self.mark(Mark::Reference(label, 4 + self.encoder.get_constant_offsets().immediate_size()));
        }
        let instruction = match *arguments {
            [] => Ok(Instruction::with(code)),
            [R(a)] => Instruction::with1(code, a),
            [M(a)] => Instruction::with1(code, a),
            [R(a), R(b)] => Instruction::with2(code, a, b),
            [R(a), M(b)] => Instruction::with2(code, a, b),
            [R(a), I(b)] => Instruction::with2(code, a, b),
            [M(a), R(b)] => Instruction::with2(code, a, b),
            [M(a), I(b)] => Instruction::with2(code, a, b),
            [R(a), R(b), I(c)] => Instruction::with3(code, a, b, c),
            [R(a), M(b), I(c)] => Instruction::with3(code, a, b, c),
            _ => unreachable!("no instruction has such operands"),
        };
        self.encode(instruction.ok());
    }

    pub fn load_word(&mut self, to: Register, bits: u64) {
        self.encode(Instruction::with2(Code::Mov_r64_imm64, to, bits).ok());
    }

    fn encode(&mut self, instruction: Option<Instruction>) {
        let length = instruction.and_then(|instruction| self.encoder.encode(&instruction, 0).ok());
        self.length += length.expect("the instruction can be encoded");
    }

    /// Lengthens jumps until all reach. Returns the place of each label.
    fn relax(&mut self) -> Vec<usize> {
        let mut places = vec![0; self.labels];
        let mut short = Vec::new();
        loop {
            let mut added = 0;
            for (index, &(offset, mark)) in self.marks.iter().enumerate() {
                added += mark.size(offset + added);
                match mark {
                    Mark::Label(label) => places[label] = offset + added,
                    Mark::Jump { to, is_long: false, .. } => short.push((index, offset + added, to)),
                    _ => {}
                }
            }
            short.retain(|&(_, end, to)| i8::try_from(places[to] as isize - end as isize).is_err());
            if short.is_empty() {
                return places;
            }
            for (index, ..) in short.drain(..) {
                if let (_, Mark::Jump { is_long, .. }) = &mut self.marks[index] {
                    *is_long = true;
                }
            }
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        let (places, encoded) = (self.relax(), self.encoder.take_buffer());
        let (mut bytes, mut copied) = (Vec::with_capacity(encoded.len() + 6 * self.marks.len()), 0);
        for &(offset, mark) in &self.marks {
            bytes.extend_from_slice(&encoded[core::mem::replace(&mut copied, offset)..offset]);
            let (start, end) = (bytes.len(), bytes.len() + mark.size(bytes.len()));
            let distance = |to: Label, from: usize| (places[to].wrapping_sub(from) as u32).to_le_bytes();
            match mark {
                Mark::Label(_) => {}
                Mark::Jump { condition, to, is_long } => {
                    match (condition, is_long) {
                        (None, _) => bytes.push(if is_long { 0xe9 } else { 0xeb }),
                        (Some(Condition(code)), false) => bytes.push(0x70 + code),
                        (Some(Condition(code)), true) => bytes.extend([0x0f, 0x80 + code]),
                    }
                    bytes.extend_from_slice(&distance(to, end)[..end - bytes.len()]);
                }
                Mark::Align(_) => {
                    while bytes.len() < end {
                        bytes.extend_from_slice(NOPS[(end - bytes.len()).min(NOPS.len()) - 1]);
                    }
                }
                Mark::Reference(label, back) => bytes[start - back..][..4].copy_from_slice(&distance(label, end)),
                Mark::Distance(to, from) => bytes.extend(distance(to, places[from])),
                Mark::Word(bits) => bytes.extend(bits.to_le_bytes()),
            }
        }
        bytes.extend_from_slice(&encoded[copied..]);
        bytes
    }
}
