//! On any description, a staged pass equals the unstaged one, and its outputs fit their description.

use needful_scf::{Program, Source};
use needful_stager::Budget;
use needful_stager::shape::Shapes;

use crate::bench::Bench;
use crate::sample::Sampler;
use crate::{PIPELINE, THESIS};

const MAPS: &str = "structure T = struct
    structure M = MapFn (type key = int type value = int option)
    datatype step = done | put of int * int * step | drop of int * step | double of step | merge of M.map * step
                  | ask of int * step * step | same of step * step | peek of int * step
    fun run (s, m) =
      case s of
          done => m
        | put (k, v, s) => run (s, M.insert (m, k, if v = 0 then NONE else SOME v))
        | drop (k, s) => run (s, M.remove (m, k))
        | double s => run (s, M.map (fn v => case v of SOME x => SOME (2 * x) | NONE => v) m)
        | merge (other, s) => run (s, M.unionWith (fn (a, b) => if a = NONE then b else a) (m, other))
        | ask (k, a, b) => (case M.find (m, k) of SOME (SOME 7) => Machine.giveUp k | SOME _ => run (a, m) | NONE => run (b, m))
        | same (a, b) => let val n = run (a, m) in if M.equal (m, n) then run (b, n) else n end
        | peek (k, s) => run (s, M.insert (m, Machine.peek (k, 1), NONE))
    fun whole (s, m) = run (s, m)
    fun part (s, m) = M.find (run (s, m), 1)
    end";

fn check(source: &str, passes: &[&str], count: u64) {
    let program = Program::load(&[Source::new("passes", source)]).unwrap();
    let (ty, mut staged) = (&program.signature(program.function(passes[0]).unwrap()).0, 0);
    for seed in 0..count {
        let mut shapes = Shapes::new(program.declarations.clone());
        let shape = Sampler::new(seed).shape(&mut shapes, ty, 4, None);
        if let Ok(mut bench) =
            Bench::within(source, passes, &shapes.show(shape), Budget { effort: 200_000, ..Budget::default() })
        {
            bench.try_samples(12);
            staged += 1;
        }
    }
    assert!(staged >= count * 3 / 4, "only {staged} were within the budget");
}

#[test]
fn the_pipeline_of_the_thesis() {
    check(THESIS, &PIPELINE, 100);
}

#[test]
fn maps_that_are_returned() {
    check(MAPS, &["T.whole"], 120);
}

#[test]
fn maps_of_which_one_key_is_read() {
    check(MAPS, &["T.part"], 120);
}
