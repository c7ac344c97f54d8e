//! A switch is a binary search, with a table wherever its cases are dense.

use iced_x86::Code;

use super::Emitter;
use super::assembler::{Argument, Label};
use super::operands::{memory, sized};
use crate::graph::{Binary, Ty};
use crate::machine::{Address, Condition, Operand, R10, R11, Reg};

const MOST_IN_A_ROW: usize = 4;
const MOST_ENTRIES_PER_CASE: u64 = 6;

impl Emitter<'_> {
    /// The cases ascend.
    pub(super) fn switch(&mut self, subject: Reg, cases: &[(u64, Label)], default: Label) {
        if cases.len() <= MOST_IN_A_ROW {
            for &(value, to) in cases {
                self.compare(subject, value);
                self.assembler.jump(Some(Condition::EQUAL), to);
            }
            return self.assembler.jump(None, default);
        }
        if cases[cases.len() - 1].0 - cases[0].0 < MOST_ENTRIES_PER_CASE * cases.len() as u64 {
            return self.table(subject, cases, default);
        }
        let ((lower, upper), above) = (cases.split_at(cases.len() / 2), self.assembler.new_label());
        self.compare(subject, upper[0].0);
        self.assembler.jump(Some(Condition::NOT_BELOW), above);
        self.switch(subject, lower, default);
        self.assembler.bind(above);
        self.switch(subject, upper, default);
    }

    fn compare(&mut self, subject: Reg, value: u64) {
        let (left, right) = match i32::try_from(value as i64) {
            Ok(number) => (self.argument(Operand::Reg(subject), 8), Argument::Immediate(number)),
            Err(_) => (sized(self.read(subject, R10), 8), self.word(value)),
        };
        self.arithmetic(Binary::Eq, Ty::I64, left, right);
    }

    fn word(&mut self, value: u64) -> Argument {
        i32::try_from(value as i64).map(Argument::Immediate).unwrap_or_else(|_| {
            self.constant(R11, value);
            sized(R11, 8)
        })
    }

    fn table(&mut self, subject: Reg, cases: &[(u64, Label)], default: Label) {
        let (first, last, table) = (cases[0].0, cases[cases.len() - 1].0, self.assembler.new_label());
        let [index, start] = [sized(R10, 8), sized(R11, 8)];
        self.fetch(R10, subject);
        if first != 0 {
            let first = self.word(first);
            self.arithmetic(Binary::Sub, Ty::I64, index, first);
        }
        self.arithmetic(Binary::Eq, Ty::I64, index, Argument::Immediate((last - first) as i32));
        self.assembler.jump(Some(Condition::ABOVE), default);
        self.assembler.emit(Code::Lea_r64_m, &[start, Argument::At(table)]);
        let entry = memory(Address { base: Some(R11), index: Some((R10, 2)), displacement: 0 });
        self.assembler.emit(Code::Movsxd_r64_rm32, &[index, entry]);
        self.arithmetic(Binary::Add, Ty::I64, index, start);
        self.assembler.emit(Code::Jmp_rm64, &[index]);
        self.assembler.bind(table);
        for value in first..=last {
            let case = cases.binary_search_by_key(&value, |&(value, _)| value);
            self.assembler.distance(case.map_or(default, |index| cases[index].1), table);
        }
    }
}
