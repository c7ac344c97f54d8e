//! Monotone boolean functions of a function's parameters.
//!
//! A parameter is true if it is available, and the function is true if the code may then finish. It is kept as a sum
//! of products: each term is the set of parameters that one way of finishing needs, and no term includes another.

use smallvec::{SmallVec, smallvec};

/// Past this many terms, two are replaced by what they share. That claims less need, which is always safe.
const MOST_TERMS: usize = 8;

type Terms = SmallVec<[u64; MOST_TERMS]>;

/// The default is the function that is never true.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Monotone(Terms);

impl Monotone {
    pub fn always() -> Self {
        Self(smallvec![0])
    }

    /// Parameters past the 64th are never known to be needed.
    pub fn parameter(index: usize) -> Self {
        Self(smallvec![bit(index)])
    }

    pub fn or(&self, other: &Self) -> Self {
        if self == other || other.0.is_empty() {
            return self.clone();
        }
        if self.0.is_empty() {
            return other.clone();
        }
        Self::normal(self.0.iter().chain(&other.0).copied().collect())
    }

    pub fn and(&self, other: &Self) -> Self {
        if self == other || other.0[..] == [0] {
            return self.clone();
        }
        if self.0[..] == [0] {
            return other.clone();
        }
        Self::normal(self.0.iter().flat_map(|left| other.0.iter().map(move |right| left | right)).collect())
    }

    /// This function of the given ones.
    pub fn of(&self, arguments: &[Self]) -> Self {
        let product = |&term: &u64| {
            let factors = arguments.iter().enumerate().filter(|&(index, _)| term & bit(index) != 0);
            factors.fold(Self::always(), |product, (_, factor)| product.and(factor))
        };
        self.0.iter().map(product).fold(Self::default(), |sum, term| sum.or(&term))
    }

    /// Whether there is no way to finish without one of these parameters: joint strictness.
    pub fn needs_one_of(&self, parameters: &[usize]) -> bool {
        let missing = parameters.iter().fold(0, |set, &index| set | bit(index));
        self.0.iter().all(|term| term & missing != 0)
    }

    fn normal(mut terms: Terms) -> Self {
        terms.sort_unstable_by_key(|&term| (term.count_ones(), term));
        let mut least = Terms::new();
        for term in terms {
            if !least.iter().any(|&smaller| smaller & !term == 0) {
                least.push(term);
            }
        }
        if least.len() <= MOST_TERMS {
            return Self(least);
        }
        let shared = least.drain(MOST_TERMS - 1..).fold(u64::MAX, |shared, term| shared & term);
        least.push(shared);
        Self::normal(least)
    }
}

fn bit(index: usize) -> u64 {
    1_u64.checked_shl(index as u32).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn xyz() -> [Monotone; 3] {
        [0, 1, 2].map(Monotone::parameter)
    }

    fn cond(test: &Monotone, then: &Monotone, otherwise: &Monotone) -> Monotone {
        test.and(&then.or(otherwise))
    }

    #[test]
    fn the_least_solution_for_plus_needs_both_parameters() {
        let [x, y, _] = xyz();
        let step = |plus: &Monotone| cond(&x, &y, &plus.of(&[x.clone(), y.clone()]));
        let plus = step(&Monotone::default());
        assert_eq!(step(&plus), plus);
        assert_eq!(plus, x.and(&y));
    }

    #[test]
    fn joint_strictness_tells_g1_from_g2() {
        let [x, y, z] = xyz();
        let (f1, f2) = (cond(&x, &y, &z), cond(&x, &y, &x));
        assert!(!f1.needs_one_of(&[1]) && !f1.needs_one_of(&[2]) && f1.needs_one_of(&[1, 2]));
        let arguments = [x, y.clone(), y];
        assert!(f1.of(&arguments).needs_one_of(&[1]));
        assert!(!f2.of(&arguments).needs_one_of(&[1]) && f2.of(&arguments).needs_one_of(&[0]));
    }

    #[test]
    fn many_parameters_cost_little_and_claim_no_false_need() {
        let either = |pair: usize| Monotone::parameter(2 * pair + 1).or(&Monotone::parameter(2 * pair + 2));
        let all = (0..50).fold(Monotone::parameter(0), |all, pair| all.and(&either(pair)));
        assert!(all.0.len() <= MOST_TERMS && all.needs_one_of(&[0]));
        assert!((1..=100).all(|index| !all.needs_one_of(&[index])));
    }
}
