//! Random programs: costly values, rare uses, and obstacles between them.
//!
//! A program is one function, built from templates over `support/prelude.h`. In a template, `$x` stands for a random
//! piece of the kind that [`Writer::piece`] gives for `x`.

use std::fmt::Write;

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    C,
    Cxx,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Buffer,
    Box,
    /// Must be freed, so nothing may jump past the end of its block.
    Allocated,
    String,
    Vector,
}

/// What only some programs may hold.
#[derive(Clone, Copy, PartialEq)]
enum Only {
    Any,
    C,
    Cxx,
    /// Work that may throw or set `errno`, which `errors=lazy` is allowed to lose.
    Failing,
    FailingCxx,
}

/// Each declares `$v`.
const VALUES: &[(Only, Kind, &str)] = &[
    (Only::Any, Kind::Number, "unsigned $v = sum($r, $n);"),
    (Only::Any, Kind::Number, "unsigned $v = far_sum($r, $n) + $n;"),
    (Only::Any, Kind::Number, "unsigned $v = $c ? find($r, $n) : climb($n % 64);"),
    (Only::Any, Kind::Number, "unsigned $v = strlen(name) * $n;"),
    (Only::Any, Kind::Number, "unsigned $v = counted($n);"),
    (Only::Any, Kind::Number, "unsigned $v = $n; { unsigned i = 0; do $v += $r[i] * i; while (++i < 16 && $v % 7); }"),
    (Only::Any, Kind::Number, "unsigned $v = look_up($n, far_sum($r, $n));"),
    (Only::Failing, Kind::Number, "unsigned $v = parse($n);"),
    (Only::FailingCxx, Kind::Number, "unsigned $v = checked($n);"),
    (Only::Any, Kind::Buffer, "char $v[64]; snprintf($v, 64, \"%u:%.20s\", $n, $t);"),
    (Only::Any, Kind::Buffer, "char $v[64]; for (int i = 0; i < 16; i++) $v[i] = 'a' + ($r[i] + $n) % 26; $v[16] = 0;"),
    (Only::Any, Kind::Box, "struct box $v = boxed($w, $n);"),
    (Only::Any, Kind::Box, "struct box $v; fill(&$v, $w, $n);"),
    (Only::C, Kind::Allocated, "char *$v = spell($n);"),
    (Only::C, Kind::Allocated, "char *$v = strdup($t);"),
    (Only::Cxx, Kind::String, "std::string $v = title($n);"),
    (Only::Cxx, Kind::String, "std::string $v = noisy_title($n);"),
    (Only::Cxx, Kind::String, "std::string $v = std::string($t) + std::to_string($n);"),
    (Only::Cxx, Kind::String, "std::string $v = kept;"),
    (Only::FailingCxx, Kind::String, "std::string $v = checked_title($n);"),
    (Only::Cxx, Kind::Vector, "std::vector<unsigned> $v(1 + $n % 9, $n);"),
    (Only::Cxx, Kind::Vector, "std::vector<unsigned> $v; for (unsigned i = 0; i < 5; i++) $v.push_back($r[i]);"),
];

/// Each uses or changes `$v`.
const USES: &[(Kind, &str)] = &[
    (Kind::Number, "if ($c) out($v);"),
    (Kind::Number, "maybe($c, $v);"),
    (Kind::Number, "logged($k, $v);"),
    (Kind::Number, "relay($k, $v);"),
    (Kind::Number, "pair($c, $v, $n);"),
    (Kind::Number, "spoil_first($w + $k, $c, $v);"),
    (Kind::Number, "lower_first($k, $v);"),
    (Kind::Number, "hook_first($w, $v);"),
    (Kind::Number, "descend(key % 6, $v);"),
    (Kind::Number, "trace($k, \"%u %u\", $v, $n);"),
    (Kind::Number, "result += $c ? $v : 1;"),
    (Kind::Number, "if ($c) $v = $n;"),
    (Kind::Buffer, "if ($c) out_text($v);"),
    (Kind::Buffer, "say($c, $v);"),
    (Kind::Buffer, "say_late($w, $v);"),
    (Kind::Buffer, "trace($k, \"%s\", $v);"),
    (Kind::Buffer, "if ($c) $v[0] = 'A' + $n % 26;"),
    (Kind::Box, "show($c, &$v);"),
    (Kind::Box, "show_copy($k, $v);"),
    (Kind::Box, "if ($c) result += $v.cells[$k];"),
    (Kind::Box, "poke(&$v);"),
    (Kind::Box, "point(&$v.link, $w);"),
    (Kind::Allocated, "say($c, $v);"),
    (Kind::Allocated, "if ($c) result += strlen($v);"),
    (Kind::Allocated, "if ($c) { free($v); $v = spell($n); }"),
    (Kind::String, "if ($c) out_text($v.c_str());"),
    (Kind::String, "debug($k, $v);"),
    (Kind::String, "debug($k, $v + \"!\");"),
    (Kind::String, "require(!($c), $v);"),
    (Kind::String, "keep($c, $v);"),
    (Kind::String, "if ($c) { kept = std::move($v); $v.clear(); }"),
    (Kind::String, "$v += \" and some more\";"),
    (Kind::Vector, "show_all($c, $v);"),
    (Kind::Vector, "if ($c) result += $v.back();"),
    (Kind::Vector, "$v.push_back($n);"),
];

const OBSTACLES: &[(Only, &str)] = &[
    (Only::Any, "$w[$k] += $n;"),
    (Only::Any, "bump($w + $k);"),
    (Only::Any, "level = $n % 3;"),
    (Only::Any, "count++;"),
    (Only::Any, "out($n);"),
    (Only::Any, "hook($w);"),
    (Only::Any, "ask(point, $w);"),
    (Only::Any, "renew($n);"),
    (Only::Any, "name[$k] = '1' + $n % 9;"),
    (Only::Failing, "result += errno; errno = 0;"),
    (Only::Cxx, "if ($c) throw key;"),
    (Only::Cxx, "kept.assign($n % 40, 'k');"),
    (Only::Cxx, "require(!($c), \"a message that is too long to be small\");"),
];

const DEEPEST_BLOCKS: usize = 3;

struct Writer {
    random: Rng,
    language: Language,
    may_fail: bool,
    text: String,
    scope: Vec<(String, Kind)>,
    names: usize,
}

/// The definition of `programN`, for `N` the seed.
pub fn program(seed: u64, language: Language, may_fail: bool) -> String {
    let mut writer =
        Writer { random: Rng::with_seed(seed), language, may_fail, text: String::new(), scope: Vec::new(), names: 0 };
    writer.line(0, &format!("APART unsigned program{seed}(unsigned key, unsigned *shared, const unsigned *other) {{"));
    writer.line(1, "unsigned result = 0, local[16];");
    writer.line(1, "for (unsigned i = 0; i < 16; i++) local[i] = key * i;");
    writer.block(1);
    writer.line(0, "done:");
    writer.line(1, "return result + local[key % 4];");
    writer.line(0, "}");
    writer.text
}

impl Writer {
    fn block(&mut self, depth: usize) {
        let outer = self.scope.len();
        self.line(depth, "{");
        for _ in 0..self.random.usize(2..=6 - depth) {
            self.statement(depth + 1);
        }
        for (name, _) in self.scope.split_off(outer).into_iter().filter(|(_, kind)| *kind == Kind::Allocated) {
            self.line(depth + 1, &format!("free({name});"));
        }
        self.line(depth, "}");
    }

    fn statement(&mut self, depth: usize) {
        match self.random.u32(..10) {
            0..4 => self.value(depth),
            4..6 if let Some(variable) = self.random.choice(&self.scope).cloned() => self.use_of(depth, &variable),
            6..9 if depth <= DEEPEST_BLOCKS => self.control(depth),
            _ => self.obstacle(depth),
        }
    }

    fn value(&mut self, depth: usize) {
        let choices: Vec<_> = VALUES.iter().filter(|(only, ..)| self.allows(*only)).collect();
        let &(_, kind, template) = self.pick(&choices);
        let variable = (self.fresh_name("value"), kind);
        self.expand(depth, &template.replace("$v", &variable.0));
        self.scope.push(variable.clone());
        if self.random.u32(..3) == 0 {
            self.obstacle(depth);
        }
        self.use_of(depth, &variable);
    }

    fn use_of(&mut self, depth: usize, (name, kind): &(String, Kind)) {
        let choices: Vec<_> = USES.iter().filter(|(used, _)| used == kind).collect();
        let (_, template) = self.pick(&choices);
        self.expand(depth, &template.replace("$v", name));
    }

    fn obstacle(&mut self, depth: usize) {
        let choices: Vec<_> = OBSTACLES.iter().filter(|(only, _)| self.allows(*only)).collect();
        let (_, template) = self.pick(&choices);
        self.expand(depth, template);
    }

    fn control(&mut self, depth: usize) {
        let may_leave = self.scope.iter().all(|(_, kind)| *kind != Kind::Allocated);
        let (turn, label) = (self.fresh_name("turn"), self.fresh_name("again"));
        let parts: Vec<String> = match self.random.u32(..8) {
            0 if may_leave => vec!["if ($c) goto done;".into()],
            1 => vec![format!("for (unsigned {turn} = 0; {turn} < key % 4; {turn}++)"), String::new()],
            // A loop with two ways in.
            2 => vec![
                format!("unsigned {turn} = 0; if ($c) goto {label}_late; {label}:"),
                format!("{label}_late:"),
                format!("if (++{turn} < 3 && $c) goto {label};"),
            ],
            3 => vec!["switch ($n % 4) { case 0:".into(), "case 1:".into(), "}".into()],
            4 if self.language == Language::Cxx => vec!["try".into(), "catch (...)".into(), String::new()],
            5 => vec!["if ($c)".into(), "else".into(), String::new()],
            _ => vec!["if ($c)".into(), String::new()],
        };
        for (index, part) in parts.iter().enumerate() {
            if index > 0 {
                self.block(depth);
            }
            self.expand(depth, part);
        }
    }

    fn expand(&mut self, depth: usize, template: &str) {
        if !template.is_empty() {
            let text = self.fill(template);
            self.line(depth, &text);
        }
    }

    fn fill(&mut self, template: &str) -> String {
        let mut parts = template.split('$');
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |text, part| text + &self.piece(&part[..1]) + &part[1..])
    }

    fn piece(&mut self, letter: &str) -> String {
        let of_kind =
            |kind: Kind| self.scope.iter().filter(move |(_, other)| *other == kind).map(|(name, _)| name.as_str());
        let choices: Vec<&str> = match letter {
            // A test that seldom holds.
            "c" => vec!["key % 7 == $k", "key % 5 == $k", "level > 1", "$r[$k] % 4 == 0", "(key > 40 && $n % 2)"],
            "k" => vec!["0", "1", "2", "3"],
            "n" => ["key", "key", "(key * 7 + $k)", "count", "$r[$k]"]
                .into_iter()
                .chain(of_kind(Kind::Number).take(1))
                .collect(),
            // Arrays to read, and to write. They may be the same. A box outlives the heap's array, so that is not lent.
            "r" => vec!["table", "other", "shared", "local", "heap"],
            "w" => vec!["table", "shared", "local"],
            "t" => ["name", "\"a literal that is too long to be small\""]
                .into_iter()
                .chain(of_kind(Kind::Buffer))
                .collect(),
            other => panic!("no piece is called ${other}"),
        };
        let chosen = choices[self.random.usize(..choices.len())].to_owned();
        self.fill(&chosen)
    }

    fn allows(&self, only: Only) -> bool {
        match only {
            Only::Any => true,
            Only::C => self.language == Language::C,
            Only::Cxx => self.language == Language::Cxx,
            Only::Failing => self.may_fail,
            Only::FailingCxx => self.may_fail && self.language == Language::Cxx,
        }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn fresh_name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn line(&mut self, depth: usize, text: &str) {
        writeln!(self.text, "{:indent$}{text}", "", indent = 2 * depth).expect("a string can be written to");
    }
}
