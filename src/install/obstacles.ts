import { SkillpinError } from '../core/errors.js';
import { atMost } from '../core/text.js';
import type { CopyState, SkillPlan } from './plan.js';
import { scopeFlag } from './scope.js';
import type { Workspace } from './workspace.js';

/** Refuses a plan that would replace or remove a copy in one of `states`. */
export function checkObstacles(
  { ctx, scope }: Workspace,
  plan: SkillPlan,
  states: CopyState[],
): void {
  const copy = plan.copies.find(({ state, action }) => action !== 'keep' && states.includes(state));
  if (!copy) return;
  const shown = ctx.display(copy.path);
  const force = `pass \`--force\` to keep a backup and ${copy.action}`;
  if (copy.state === 'foreign') {
    throw new SkillpinError(
      'NOT_OURS',
      `${shown} is there already, and skillpin did not write it`,
      { hint: `move it away, or ${force} it` },
    );
  }
  throw new SkillpinError('LOCAL_EDITS', `${shown} has local edits`, {
    details: atMost(copy.edits.map(({ change, path }) => `${change}: ${path}`)),
    hint: `see them with \`skillpin diff ${plan.name}${scopeFlag(scope.kind)}\`, or ${force} ${copy.action === 'remove' ? 'it' : 'them'}`,
  });
}
