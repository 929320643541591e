// Carries out a Dockerfile with no Docker engine. This machine stands in for a base image other than `scratch`.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join, posix } from 'node:path';

function instructions(context) {
  const text = fs.readFileSync(join(context, 'Dockerfile'), 'utf8').replaceAll('\\\n', '');
  return [...text.matchAll(/^(?!#)(\S+) ((?:--\S+ )*)(.*)$/gm)].map(([, name, flags, rest]) => ({
    name,
    flags: Object.fromEntries([...flags.matchAll(/--(\w+)=(\S+)/g)].map((match) => match.slice(1))),
    rest,
  }));
}

/** Copies what .dockerignore lets through. It must be `*` and then the names to keep. */
function sendContext(context, into) {
  const [all, ...kept] = fs.readFileSync(join(context, '.dockerignore'), 'utf8').match(/^[^#\n].*/gm);
  if (all !== '*' || !kept.every((line) => /^![\w.-]+$/.test(line)))
    throw new Error('Unsupported .dockerignore');
  for (const name of kept.map((line) => line.slice(1)))
    fs.cpSync(join(context, name), join(into, name), { recursive: true });
  return into;
}

/** Builds in `work`, and returns the last stage: `{ base, root, user, env, entrypoint, healthcheck, ports }`. */
export function buildImage(context, work) {
  const sent = sendContext(context, join(work, 'context'));
  const stages = {};
  let stage;
  const inStage = (path) => join(stage.root, posix.resolve(stage.workdir, path));

  const steps = {
    FROM(rest) {
      const [base, , name = 'last'] = rest.split(' ');
      stage = stages[name] = { base, root: join(work, name), workdir: '/', user: '0:0', env: {} };
      fs.mkdirSync(stage.root);
    },
    WORKDIR(rest) {
      fs.mkdirSync(inStage(rest), { recursive: true });
      stage.workdir = rest;
    },
    COPY(rest, { from, chown }) {
      const sources = rest.split(' ').map((path) => join(from ? stages[from].root : sent, path));
      const target = inStage(rest.split(' ').at(-1));
      fs.mkdirSync(target, { recursive: true });
      for (const source of sources.slice(0, -1))
        execFileSync('cp', ['-a', fs.statSync(source).isDirectory() ? `${source}/.` : source, target]);
      if (chown) execFileSync('chown', ['-R', chown, target]);
    },
    RUN(rest) {
      if (stage.base === 'scratch') throw new Error('There is no shell to RUN with.');
      execFileSync('sh', ['-c', rest], { cwd: inStage('.'), stdio: 'pipe', env: withoutNpm(process.env) });
    },
    USER: (rest) => (stage.user = rest),
    ENV: (rest) =>
      Object.assign(stage.env, Object.fromEntries(rest.split(' ').map((pair) => pair.split('=')))),
    VOLUME: (rest) => (stage.volume = rest),
    EXPOSE: (rest) => (stage.ports = rest.split(' ')),
    HEALTHCHECK: (rest) => (stage.healthcheck = JSON.parse(rest.replace(/^CMD /, ''))),
    ENTRYPOINT: (rest) => (stage.entrypoint = JSON.parse(rest)),
  };
  for (const { name, flags, rest } of instructions(context)) {
    if (!steps[name]) throw new Error(`Unsupported instruction: ${name}`);
    steps[name](rest, flags);
  }
  return stage;
}

/** `npm run` leaves variables that point at the clone. */
function withoutNpm(env) {
  const kept = Object.entries(env).filter(
    ([name]) => !/^(INIT_CWD|NODE_ENV|npm_config_local_prefix)$/.test(name),
  );
  const path = env.PATH.split(':').filter((folder) => !folder.includes('node_modules'));
  return { ...Object.fromEntries(kept), PATH: path.join(':') };
}
