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
        let mut solution = Solution::new(Core::Product(Vec::new()), 0.0);
        let mut parts = Vec::new();
        for &nodes in components {
            let mut part = task.only(nodes);
            let value = self.solve(part.clone(), budget - solution.cost)?;
            let value = solution.absorb(value);
            task.move_outputs(nodes, &mut part);
            let mut shares = None;
            if part.has_outputs() {
                let inner = self.solve(part, budget - solution.cost)?;
                shares = Some(solution.absorb(inner));
            }
            parts.push(Part { value, shares });
        }
        solution.block.core = Core::Product(parts);
        Some(solution)
    }
}
