//! Parts that are independent once the bound nodes are fixed: counted apart, and multiplied.

use super::task::Task;
use super::{Search, Solution};
use crate::pattern::NodeSet;
use crate::plan::steps::{Core, Part};

impl Search<'_, '_, '_> {
    pub(super) fn product(
        &mut self,
        mut task: Task,
        components: &[NodeSet],
        budget: f64,
    ) -> Option<Solution> {
        let (mut parts, mut cost) = (Vec::new(), 0.0);
        for &nodes in components {
            let mut solve = |part| {
                let solution = self.solve(part, budget - cost)?;
                cost += solution.cost;
                Some(solution.block)
            };
            let mut part = task.only(nodes);
            let value = solve(part.clone())?;
            task.move_outputs(nodes, &mut part);
            let shares = if part.has_outputs() { Some(solve(part)?) } else { None };
            parts.push(Part { value, shares });
        }
        // The last part is run only once, so it had better be one with shares.
        parts.sort_by_key(|part| part.shares.is_some());
        Some(Solution::new(Core::Product(parts), cost))
    }
}
