import path from 'node:path';
import { stringify } from 'yaml';
import { loadPolicy } from '../../src/trust/policy/load.js';
import { writeFiles } from '../support/sandbox.js';

/** Writes the project's policy, as text or as data, and the user's. */
export function writePolicy(box, project, user) {
  const text =
    typeof project === 'string' || Buffer.isBuffer(project) ? project : stringify(project);
  if (project) writeFiles(box.project, { 'skills.policy.yaml': text });
  if (user)
    writeFiles(path.join(box.env.SKILLPIN_HOME, 'config'), {
      'config.yaml': stringify({ policy: user }),
    });
}

export function policyOf(box, project, user) {
  writePolicy(box, project, user);
  return loadPolicy(box.context(), box.project);
}

/** The refusal that `check` throws, if it does. Any other error is let through. */
export function refusalOf(check) {
  try {
    check();
  } catch (error) {
    if (error.code !== 'POLICY_REFUSED' || error.exitCode !== 4) throw error;
    return error;
  }
}
