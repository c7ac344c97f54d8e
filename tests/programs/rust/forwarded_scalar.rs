// A count over a table is passed down two calls, and read only for the rare order that is refused.
// run: 0
// run: 3
// run: 100

#[derive(Default)]
struct Ledger {
    sold: u64,
    waiting: u64,
}

#[inline(never)]
fn book(ledger: &mut Ledger, seats: u32, full_rows: u32) {
    if seats > 40 {
        ledger.waiting += u64::from(seats * full_rows);
    } else {
        ledger.sold += u64::from(seats);
    }
}

#[inline(never)]
fn order(ledger: &mut Ledger, guests: u32, full_rows: u32) {
    book(ledger, guests + 1, full_rows);
}

fn main() {
    let percent: u32 = std::env::args().nth(1).unwrap().parse().unwrap();
    let mut rows: Vec<u32> = (0..200).map(|row| row * 7 % 31).collect();
    let mut ledger = Ledger::default();
    for turn in 0..1000 {
        let guests = if turn % 100 < percent { 50 } else { turn % 8 };
        let full_rows = rows.iter().filter(|&&taken| taken > 24).count() as u32; // deferred: guard
        order(&mut ledger, guests, full_rows);
        rows[turn as usize % 200] += guests % 3;
    }
    println!("{} {}", ledger.sold, ledger.waiting);
}
