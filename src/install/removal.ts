import type { Placer } from './placement.js';
import { planSkill, type SkillPlan } from './plan.js';
import { survey } from './survey.js';
import type { Workspace } from './workspace.js';

/** Plans to remove our copies of a skill. `placer` must know the lock as it was. */
export function planRemoval(workspace: Workspace, placer: Placer, name: string): SkillPlan {
  const record = workspace.records.get(name);
  const plan = planSkill(
    { name, previous: workspace.entries.get(name), record },
    survey(workspace, placer, name, undefined),
  );
  // Where we know which copies we wrote, another folder of that name is simply someone else's.
  return {
    ...plan,
    copies: plan.copies.filter(
      ({ state }) => state !== 'absent' && !(record && state === 'foreign'),
    ),
  };
}
