// `count` leaves an assumption about its result, which the skipping of `args` then counts as its own. Neither is a need.
// run: 0
// run: 3

#[inline(never)]
fn book(waiting: &mut u64, seats: u32, full_rows: u32) {
    if seats > 40 {
        *waiting += u64::from(seats * full_rows);
    }
}

fn main() {
    let percent: u32 = std::env::args().nth(1).map_or(1, |text| text.parse().unwrap());
    let mut rows: Vec<u32> = (0..200).map(|row| row * 7 % 31).collect();
    let mut waiting = 0;
    for turn in 0..1000 {
        let guests = if turn % 100 < percent { 50 } else { turn % 8 };
        let full_rows = rows.iter().filter(|&&taken| taken > 24).count() as u32; // deferred: guard
        book(&mut waiting, guests, full_rows);
        rows[turn as usize % 200] += guests % 3;
    }
    println!("{waiting}");
}
