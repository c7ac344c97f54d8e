//! The abstract operations are sound: each result holds whatever the concrete operation gives.

use std::collections::BTreeMap;

use needful_scf::{Program, Source, Type, Value};
use needful_stager::shape::{Shape, Shapes};

use crate::sample::Sampler;

const TYPES: &str = "structure T = struct
    structure M = MapFn (type key = int type value = int option)
    datatype tree = leaf | twig of int * tree | fork of tree * string * tree | nest of M.map
    fun types (tree : tree, map : M.map) = 0
    end";

/// Calls `check` with two random shapes of the type, each with a member.
fn for_pairs(part: usize, check: impl Fn(&mut Shapes, &mut Sampler, &Type, [(Shape, Value); 2])) {
    let program = Program::load(&[Source::new("types", TYPES)]).unwrap();
    let Type::Tuple(types) = &program.signature(program.function("T.types").unwrap()).0 else { unreachable!() };
    for seed in 0..1500 {
        let (mut shapes, mut sampler) = (Shapes::new(program.declarations.clone()), Sampler::new(seed));
        let pair = [(); 2].map(|()| member(&mut shapes, &mut sampler, &types[part]));
        check(&mut shapes, &mut sampler, &types[part], pair);
    }
}

fn member(shapes: &mut Shapes, sampler: &mut Sampler, ty: &Type) -> (Shape, Value) {
    let shape = sampler.shape(shapes, ty, 3, None);
    (shape, Sampler::new(sampler.random.u64(..)).value(shapes, shape, ty))
}

#[test]
fn joining_widening_and_comparing() {
    for part in 0..2 {
        for_pairs(part, |shapes, sampler, _, [(first, one), (second, other)]| {
            let story = format!("{} and {}", shapes.show(first), shapes.show(second));
            for both in [shapes.join(first, second), shapes.widen(first, second, sampler.random.usize(..9))] {
                assert!(shapes.contains(both, &one) && shapes.contains(both, &other), "{story}: {}", shapes.show(both));
            }
            let is_shared = shapes.contains(first, &other);
            assert!(is_shared || !shapes.includes(first, second), "{story}");
            assert!(!is_shared || shapes.may_overlap(first, second), "{story}");
        });
    }
}

#[test]
fn a_shape_reads_back_as_it_is_shown() {
    for_pairs(0, |shapes, _, ty, [(shape, value), _]| {
        let text = shapes.show(shape);
        let again = shapes.parse(&text, 0, ty).unwrap();
        assert!(shapes.contains(again, &value), "{text}");
    });
}

#[test]
fn the_operations_on_maps() {
    for_pairs(1, |shapes, sampler, _, [(first, one), (second, other)]| {
        let (Value::Map(id, one), Value::Map(_, other)) = (one, other) else { unreachable!() };
        let (first, second) = (shapes.as_map(id, first), shapes.as_map(id, second));
        let ((keys, key), (values, value)) =
            (member(shapes, sampler, &Type::Int), member(shapes, sampler, &Type::Option(Type::Int.into())));
        let changed = |change: &dyn Fn(&mut BTreeMap<Value, Value>)| {
            let mut entries = (*one).clone();
            change(&mut entries);
            Value::Map(id, entries.into())
        };
        let unite = |entries: &mut BTreeMap<Value, Value>| {
            other.iter().for_each(|(key, own)| {
                _ = entries.entry(key.clone()).and_modify(|it| *it = value.clone()).or_insert(own.clone())
            });
        };
        for (name, shape, result) in [
            ("find", shapes.find(&first, keys), Value::option(one.get(&key).cloned())),
            (
                "insert",
                shapes.update(&first, keys, Some(values)),
                changed(&|map| _ = map.insert(key.clone(), value.clone())),
            ),
            ("remove", shapes.update(&first, keys, None), changed(&|map| _ = map.remove(&key))),
            ("map", shapes.mapped(&first, values), changed(&|map| map.values_mut().for_each(|it| *it = value.clone()))),
            ("unionWith", shapes.united(&first, &second, values), changed(&unite)),
        ] {
            assert!(
                shapes.contains(shape, &result),
                "{name}: {} in {}",
                result.show(&shapes.declarations),
                shapes.show(shape)
            );
        }
    });
}
