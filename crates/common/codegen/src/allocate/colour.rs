//! Colouring. A register with fewer neighbours than there are colours can be left till last. When there is none, the
//! one that is cheapest to spill is left, and may yet find a colour.

use alloc::vec;
use alloc::vec::Vec;

use super::clashes::Clashes;
use super::{Allocation, Location, Preference};
use crate::machine::{CALLEE_SAVED, FIRST_VIRTUAL, Function, Mask, Reg};

pub fn colour(
    function: &Function,
    clashes: &Clashes,
    weights: &[u32],
    preferences: &[Preference],
    forbidden: Mask,
) -> Allocation {
    let count = function.registers.len() as Reg;
    let allowed = |reg: Reg| {
        let class = if function.registers[reg as usize].is_float { 0xffff_0000 } else { 0xffff };
        class & !forbidden & !clashes.real[reg as usize]
    };
    let mut partners: Vec<(Reg, Reg)> = Vec::new();
    for [first, second] in preferences.iter().map(|it| it.pair.map(|reg| clashes.leader(reg))).filter(|[a, b]| a != b) {
        partners.extend([(first, second), (second, first)]);
    }
    partners.sort_by_key(|&(reg, _)| reg);

    let mut colours: Vec<Option<Reg>> = (0..count).map(|reg| (reg < FIRST_VIRTUAL).then_some(reg)).collect();
    for reg in order(clashes, weights, &allowed).into_iter().rev() {
        let taken =
            clashes.neighbours(reg).filter_map(|other| colours[other as usize]).fold(0, |mask, it| mask | 1 << it);
        let free: Mask = allowed(reg) & !taken;
        let own = partners[partners.partition_point(|&(it, _)| it < reg)..].iter().take_while(|&&(it, _)| it == reg);
        let preferred =
            own.filter_map(|&(_, partner)| colours[partner as usize]).find(|colour| free >> colour & 1 == 1);
        let cheapest = [free & !CALLEE_SAVED, free].into_iter().find(|&mask| mask != 0).map(Mask::trailing_zeros);
        colours[reg as usize] = preferred.or(cheapest);
    }

    let (mut locations, mut slots) = (Vec::<Location>::with_capacity(count as usize), 0);
    for reg in 0..count {
        // A leader has the least number of those merged with it.
        let merged = locations.get(clashes.leader(reg) as usize).copied();
        locations.push(merged.or(colours[reg as usize].map(Location::Register)).unwrap_or_else(|| {
            slots += 1;
            Location::Slot(slots - 1)
        }));
    }
    Allocation { locations, slots }
}

/// The virtual registers, with the first to be coloured last.
fn order(clashes: &Clashes, weights: &[u32], allowed: &impl Fn(Reg) -> Mask) -> Vec<Reg> {
    let leaders: Vec<Reg> = (FIRST_VIRTUAL..weights.len() as Reg).filter(|&reg| clashes.leader(reg) == reg).collect();
    // How many neighbours must go before each is sure of a colour.
    let mut excess = vec![0; weights.len()];
    for &reg in &leaders {
        excess[reg as usize] = (clashes.neighbours(reg).count() as u32 + 1).saturating_sub(allowed(reg).count_ones());
    }
    let (mut order, mut crowded): (Vec<Reg>, Vec<Reg>) =
        leaders.into_iter().partition(|&reg| excess[reg as usize] == 0);
    crowded.sort_by_cached_key(|&reg| (u64::from(weights[reg as usize]) << 16) / u64::from(excess[reg as usize] + 16));
    let (mut removed, mut cheapest) = (0, crowded.into_iter());
    while cheapest.len() > 0 {
        while let Some(&reg) = order.get(removed) {
            for other in clashes.neighbours(reg) {
                order.extend((excess[other as usize] == 1).then_some(other));
                excess[other as usize] = excess[other as usize].saturating_sub(1);
            }
            removed += 1;
        }
        if let Some(reg) = cheapest.find(|&reg| excess[reg as usize] > 0) {
            excess[reg as usize] = 0;
            order.push(reg);
        }
    }
    order
}
