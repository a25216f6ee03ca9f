// Preloaded into the real CLI. FAULT is `kill`, `interrupt` or `full`, and strikes at the
// file-system change numbered FAULT_AT. The count of changes goes to FAULT_COUNT at exit.
const fs = require('node:fs');

const { FAULT, FAULT_AT, FAULT_COUNT } = process.env;
const { writeFileSync } = fs;
const NEED_SPACE = ['writeFileSync', 'mkdirSync', 'copyFileSync', 'cpSync'];
let count = 0;
let inside = false;

for (const name of [
  ...NEED_SPACE,
  'renameSync',
  'rmSync',
  'rmdirSync',
  'unlinkSync',
  'chmodSync',
]) {
  const real = fs[name];
  fs[name] = (...args) => {
    if (inside) return real(...args);
    inside = true;
    try {
      const strikes = ++count === Number(FAULT_AT);
      // A write is cut short, not just prevented.
      if (strikes && FAULT !== 'interrupt' && name === 'writeFileSync')
        real(args[0], args[1].slice(0, args[1].length / 2));
      if (strikes && FAULT !== 'full')
        process.kill(process.pid, FAULT === 'kill' ? 'SIGKILL' : 'SIGINT');
      // A full disk stays full.
      if (
        FAULT === 'full' &&
        (strikes || (count > Number(FAULT_AT) && NEED_SPACE.includes(name)))
      ) {
        throw Object.assign(new Error(`ENOSPC: no space left on device, ${name}`), {
          code: 'ENOSPC',
          syscall: name,
        });
      }
      return real(...args);
    } finally {
      inside = false;
    }
  };
}

if (FAULT_COUNT) process.on('exit', () => writeFileSync(FAULT_COUNT, String(count)));
