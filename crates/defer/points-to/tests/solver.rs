//! The solver on plain data: instructions, values and functions are numbers.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use needful_points_to::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Numbers;

impl Names for Numbers {
    type Instr = u32;
    type Value = u32;
    type Function = u32;
    type Line = ();
    type Obstacle = u8;

    fn obstacle(reason: Reason, _: Option<()>) -> u8 {
        reason as u8
    }

    fn line_of(_: u8) -> Option<()> {
        None
    }

    fn seen_from(obstacle: u8, _: u32) -> u8 {
        obstacle
    }
}

#[derive(Default)]
struct Functions(HashMap<u32, Rc<Transfer<Numbers>>>);

impl Environment<Numbers> for Functions {
    fn callee(&self, target: u32, _: Option<()>) -> Callee<Numbers> {
        self.0.get(&target).map_or(Callee::Data, |transfer| Callee::Known(target, transfer.clone()))
    }

    fn pointees_in(&self, _: u32, _: Extent) -> Vec<(Kind<Numbers>, Offsets)> {
        Vec::new()
    }

    fn text_buffer(&self, _: u32, _: i64) -> Option<Range<i64>> {
        None
    }

    fn is_sealed(&self, _: u32) -> bool {
        false
    }

    fn spend(&self, _: usize) {}
}

/// Writes the constraints of one function, an instruction at a time.
struct Code<'a> {
    solver: Solver<'a, Numbers>,
    parameters: Vec<Lanes>,
    last: u32,
}

impl<'a> Code<'a> {
    fn new(functions: &'a Functions) -> Self {
        Self { solver: Solver::new(functions), parameters: Vec::new(), last: 0 }
    }

    fn push(&mut self, constraint: Constraint<Numbers>) -> u32 {
        self.last += 1;
        self.solver.push(self.last, constraint);
        self.last
    }

    fn pointer_to(&mut self, kind: Kind<Numbers>) -> Var {
        let var = self.solver.new_var();
        self.solver.point(var, kind, Offsets::ZERO);
        var
    }

    fn parameter(&mut self) -> Var {
        let var = self.pointer_to(Kind::Parameter(self.solver.var_count()));
        self.parameters.push(var..var + 1);
        var
    }

    fn allocate(&mut self) -> Var {
        let (to, site) = (self.solver.new_var(), self.solver.new_site(0, self.last + 1));
        self.push(Constraint::Point { to, target: Target::Fresh(site) });
        to
    }

    fn field(&mut self, from: Var, offset: i64) -> Var {
        let to = self.solver.new_var();
        self.push(Constraint::Move { to, from, by: Offsets::exactly(offset) });
        to
    }

    fn load(&mut self, base: Var, offset: i64) -> Var {
        let (from, to) = (self.field(base, offset), self.solver.new_var());
        self.push(Constraint::Load { to, from, size: Some(8), member: None });
        to
    }

    fn store(&mut self, base: Var, offset: i64, value: Var) {
        let at = self.field(base, offset);
        self.push(Constraint::Store { at, value: Some(value), size: Some(8), is_text: false, line: None });
    }

    fn call(&mut self, target: Var, arguments: &[Var]) -> u32 {
        let arguments = arguments.iter().map(|&var| var..var + 1).collect();
        self.push(Constraint::Call { target, arguments, result: 0..0, line: None })
    }

    fn kinds(&mut self, var: Var) -> Vec<Kind<Numbers>> {
        assert!(self.solver.solve());
        self.solver.pointees(var).map(|(object, _)| self.solver.kind(object)).collect()
    }

    fn into_transfer(mut self) -> Result<Rc<Transfer<Numbers>>, u8> {
        assert!(self.solver.solve());
        let graph = export(&self.solver, 0, 0..0, false)?;
        let frame = Transfer { vars: self.parameters.len(), parameters: self.parameters, ..Transfer::default() };
        Ok(Rc::new(frame.with_graph(&graph)))
    }
}

const FILL: u32 = 100;
const APPLY: u32 = 101;

/// `fill(p)` is `p->second = malloc()`, and `apply(f, p)` is `f(p)`.
fn library() -> Functions {
    let none = Functions::default();
    let mut fill = Code::new(&none);
    let (object, block) = (fill.parameter(), fill.allocate());
    fill.store(object, 8, block);
    let mut apply = Code::new(&none);
    let (function, argument) = (apply.parameter(), apply.parameter());
    apply.call(function, &[argument]);
    Functions([(FILL, fill.into_transfer().unwrap()), (APPLY, apply.into_transfer().unwrap())].into())
}

#[test]
fn fields_stay_apart_and_order_does_not_matter() {
    let none = Functions::default();
    let mut code = Code::new(&none);
    let [record, first, second] = [1, 2, 3].map(|slot| code.pointer_to(Kind::Stack(slot)));
    let loaded = code.load(record, 8);
    code.store(record, 0, first);
    code.store(record, 8, second);
    assert!(code.kinds(loaded) == [Kind::Stack(3)]);
}

#[test]
fn an_object_that_has_escaped_may_hold_anything() {
    let none = Functions::default();
    let mut code = Code::new(&none);
    let record = code.pointer_to(Kind::Stack(1));
    let loaded = code.load(record, 0);
    assert!(code.kinds(loaded).is_empty());
    let (object, _) = code.solver.pointees(record).next().unwrap();
    code.solver.escape(object);
    assert!(code.kinds(loaded) == [Kind::World]);
}

#[test]
fn a_walk_along_a_list_settles() {
    let none = Functions::default();
    let mut code = Code::new(&none);
    let node = code.parameter();
    code.solver.sprawling.insert(Kind::Parameter(node));
    let next = code.load(node, 8);
    code.push(Constraint::Move { to: node, from: next, by: Offsets::ZERO });
    assert!(code.kinds(node).iter().any(|kind| matches!(kind, Kind::Beyond(..))));
}

#[test]
fn a_function_that_writes_the_world_has_no_transfer() {
    let none = Functions::default();
    let mut code = Code::new(&none);
    let (pointer, global) = (code.parameter(), code.pointer_to(Kind::Named(7)));
    code.store(global, 0, pointer);
    assert_eq!(code.into_transfer().err(), Some(Reason::WritesTheWorld as u8));
}

#[test]
fn each_call_makes_objects_of_its_own() {
    let functions = library();
    let mut code = Code::new(&functions);
    let fill = code.pointer_to(Kind::Constant(FILL));
    for slot in [1, 2] {
        let record = code.pointer_to(Kind::Stack(slot));
        let (call, first, second) = (code.call(fill, &[record]), code.load(record, 0), code.load(record, 8));
        assert!(code.kinds(first).is_empty());
        assert!(matches!(code.kinds(second)[..], [Kind::Fresh(maker, _)] if maker == call));
    }
}

fn assert_callback_is_resolved(functions: &Functions) {
    let mut code = Code::new(functions);
    let [apply, fill, unknown, record] =
        [Kind::Constant(APPLY), Kind::Constant(FILL), Kind::World, Kind::Stack(1)].map(|kind| code.pointer_to(kind));
    let (known_call, unknown_call) = (code.call(apply, &[fill, record]), code.call(apply, &[unknown, record]));
    let second = code.load(record, 8);
    assert!(matches!(code.kinds(second)[..], [Kind::Fresh(..)]));
    assert_eq!(code.solver.notes(known_call).opaque, None);
    assert_eq!(code.solver.notes(unknown_call).opaque, Some(Reason::UnknownTarget as u8));
}

#[test]
fn a_callback_is_resolved_by_the_caller_that_passes_it() {
    assert_callback_is_resolved(&library());
}

#[test]
fn a_transfer_serves_as_well_once_it_has_been_stored() {
    let stored =
        |transfer: &Transfer<Numbers>| serde_json::from_str(&serde_json::to_string(transfer).unwrap()).unwrap();
    assert_callback_is_resolved(&Functions(
        library().0.iter().map(|(&name, it)| (name, Rc::new(stored(it)))).collect(),
    ));
}
