//! What goes into the program for one function, as LLVM assembly: its passes, its cache, and two ways to find a version.
//!
//! `NAME.look` takes the late parameters, and tries the one slot of the cache where they are likeliest to be.
//! `NAME.find` takes the function's symbols too, and asks the library. Each returns code, or null.
//! Where the floating-point environment matters, both read it and put it after the late parameters in the key.

use std::fmt::Write;

use needful_abi::cache::{ENVIRONMENT_BITS, KEY_WORD, MULTIPLIER, SHIFT, SITE_WORDS};
use needful_llvm::Type;
use needful_passes::{GENERAL, Passes};
use needful_scf::FunctionId;
use needful_scf::native::Module;
use needful_scf::normal::Normal;

use crate::Marked;
use crate::lower::Lowered;

/// Of a name in reports, which may be that of a template.
const LONGEST_NAME: usize = 300;

/// Where a word of the key, or of what follows it, comes from.
#[derive(Clone, Copy)]
enum Word {
    Parameter(Type),
    Environment,
}

pub fn assembly(
    name: &str,
    passes: &Passes,
    marked: &Marked,
    lowered: &Lowered,
    staged: Option<(Normal, FunctionId)>,
) -> String {
    let mut module = Module::new(&passes.program.declarations, name);
    let staged = staged.map_or("null".into(), |(residual, entry)| {
        module.define(&residual, entry, &format!("{name}.staged"));
        format!("@{name}.staged")
    });
    // Staged passes are for the first attempt. If a loop is too long to unroll, the general ones try again.
    let [tree, late, general] = match staged == "null" || lowered.unrolls {
        true => [
            module.constant(&lowered.function.tree),
            module.constant(&passes.ints(&lowered.function.late)),
            format!("@{GENERAL}"),
        ],
        false => ["0", "0", "null"].map(String::from),
    };

    let late_words = marked.late_parameters(marked.function).map(|parameter| Word::Parameter(parameter.ty()));
    let keys: Vec<Word> = late_words.chain(lowered.depends_on_environment.then_some(Word::Environment)).collect();
    let symbols = lowered.symbols.iter().map(|symbol| Word::Parameter(symbol.ty()));
    let values: Vec<Word> = keys.iter().copied().chain(symbols).collect();
    let has_environment = u8::from(lowered.depends_on_environment);
    let title = marked.function.source_name();
    let title = &title.as_bytes()[..title.floor_char_boundary(LONGEST_NAME)];
    let escaped: String = title.iter().map(|byte| format!("\\{byte:02x}")).collect();
    let data = marked.late.values().rfold(0_i64, |mask, &is_data| mask << 1 | i64::from(is_data));
    let (length, key_length, count, may_unwind) = (title.len(), keys.len(), values.len(), u8::from(lowered.may_unwind));
    format!(
        "{}
declare hidden i64 @{GENERAL}(ptr, i64, i64, i64, i64)
declare hidden ptr @__needful_find(ptr, ptr) nounwind
declare void @llvm.x86.sse.stmxcsr(ptr)

@{name}.site = internal global [{SITE_WORDS} x i64] zeroinitializer, align 8
@{name}.name = private constant [{length} x i8] c\"{escaped}\"
@{name}.function = internal constant {{ptr, ptr, i64, i64, i64, ptr, ptr, i64, i64, i64, i64, i64}} {{
  ptr @{name}.site, ptr @{name}.name, i64 {length}, i64 {tree}, i64 {late}, ptr {staged}, ptr {general},
  i64 {key_length}, i64 {count}, i64 {data}, i64 {may_unwind}, i64 {has_environment} }}
{}{}",
        module.finish(),
        look(name, &keys),
        find(name, &values),
    )
}

/// The head of a function, and the instructions that make each word `%wN`.
fn taking_words(symbol: &str, words: &[Word]) -> String {
    let (mut parameters, mut body) = (Vec::new(), String::new());
    for (index, word) in words.iter().enumerate() {
        let Word::Parameter(ty) = word else {
            _ = write!(
                body,
                "  %saved = alloca i32, align 4\n  call void @llvm.x86.sse.stmxcsr(ptr nocapture %saved)\n  \
                 %mxcsr = load i32, ptr %saved, align 4\n  %mode = and i32 %mxcsr, {ENVIRONMENT_BITS}\n  \
                 %w{index} = zext i32 %mode to i64\n"
            );
            continue;
        };
        let (spelled, bits) = match (ty.bits(), ty.float_bits()) {
            (Some(bits), _) => (format!("i{bits}"), bits),
            (_, Some(bits)) => (if bits == 32 { "float" } else { "double" }.into(), bits),
            _ => ("ptr".into(), 64),
        };
        let (cast, widen) =
            (if ty.is_pointer() { "ptrtoint" } else { "bitcast" }, if bits < 64 { "zext" } else { "bitcast" });
        parameters.push(format!("{spelled} %p{index}"));
        _ = write!(
            body,
            "  %c{index} = {cast} {spelled} %p{index} to i{bits}\n  %f{index} = freeze i{bits} %c{index}\n  \
             %w{index} = {widen} i{bits} %f{index} to i64\n"
        );
    }
    format!("\ndefine hidden ptr @{symbol}({}) alwaysinline #0 {{\nstart:\n{body}", parameters.join(", "))
}

fn look(name: &str, keys: &[Word]) -> String {
    let (mut text, count) = (taking_words(&format!("{name}.look"), keys) + "  %h0 = add i64 0, 0\n", keys.len());
    for (index, next) in (0..count).zip(1..) {
        _ = writeln!(
            text,
            "  %x{index} = xor i64 %h{index}, %w{index}\n  %h{next} = mul i64 %x{index}, {}",
            MULTIPLIER as i64
        );
    }
    _ = write!(
        text,
        "  %index = lshr i64 %h{count}, {SHIFT}
  %slot = getelementptr inbounds ptr, ptr @{name}.site, i64 %index
  %version = load atomic ptr, ptr %slot acquire, align 8
  %is_there = icmp ne ptr %version, null
  br i1 %is_there, label %key0, label %miss, !prof !0
"
    );
    for (index, next) in (0..count).zip(1..) {
        _ = write!(
            text,
            "key{index}:
  %at{index} = getelementptr inbounds i64, ptr %version, i64 {}
  %k{index} = load i64, ptr %at{index}, align 8
  %same{index} = icmp eq i64 %k{index}, %w{index}
  br i1 %same{index}, label %key{next}, label %miss, !prof !0
",
            KEY_WORD + index
        );
    }
    text + &format!(
        "key{count}:\n  %code = load ptr, ptr %version, align 8\n  ret ptr %code\nmiss:\n  ret ptr null\n}}\n\
         !0 = !{{!\"branch_weights\", i32 1000, i32 1}}\n"
    )
}

fn find(name: &str, values: &[Word]) -> String {
    let mut text = taking_words(&format!("{name}.find"), values);
    _ = writeln!(text, "  %values = alloca [{} x i64], align 8", values.len());
    for index in 0..values.len() {
        _ = writeln!(text, "  %at{index} = getelementptr inbounds i64, ptr %values, i64 {index}");
        _ = writeln!(text, "  store i64 %w{index}, ptr %at{index}, align 8");
    }
    text + &format!("  %code = call ptr @__needful_find(ptr @{name}.function, ptr %values)\n  ret ptr %code\n}}\n")
}
