// Another argument of the same call is tried first, and must not use up the tests of its target.
struct Fix {
    range: u32,
    altitude: u32,
}

trait Fence {
    fn breached(&self, fix: &Fix) -> bool;
    fn observe(&self, fix: &Fix, report: &str, incidents: &mut Vec<String>) {
        if self.breached(fix) {
            incidents.push(report.to_uppercase());
        }
    }
}

struct Ceiling(u32);
struct Radius(u32);

impl Fence for Ceiling {
    fn breached(&self, fix: &Fix) -> bool {
        fix.altitude >= self.0
    }
}

impl Fence for Radius {
    fn breached(&self, fix: &Fix) -> bool {
        fix.range >= self.0
    }
}

fn main() {
    let pct: u32 = std::env::args().nth(1).and_then(|a| a.parse().ok()).unwrap_or(5);
    let room = 100u32.saturating_sub(pct);
    let fences: Vec<Box<dyn Fence>> =
        vec![Box::new(Ceiling(room * 2)), Box::new(Radius(room * 50)), Box::new(Radius(room * 50))];
    let mut incidents = Vec::new();
    let mut r = 0x9e3779b9u32;
    for t in 0..400usize {
        r ^= r << 13;
        r ^= r >> 17;
        r ^= r << 5;
        let fix = Fix { range: r % 5000, altitude: (r >> 14) % 200 };
        let drone = t % fences.len();
        let report = format!("t+{t}s drone {drone}: {} m out, {} m up", fix.range, fix.altitude); // deferred
        fences[drone].observe(&fix, &report, &mut incidents);
    }
    let sum = incidents.iter().flat_map(|s| s.bytes()).fold(7u32, |h, b| h.wrapping_mul(31).wrapping_add(b as u32));
    println!("incidents={} checksum={sum:08x}", incidents.len());
}
