// Exit 0 means identical bytes, whatever goes wrong and whenever. To explore further:
//
//   SEED=7 RUNS=400 npm run test:heavy -- faults
//
// RELEASED=1 runs the release instead, which fails.
import { expect, test } from 'vitest';
import { nt } from '../../../support/nt.js';
import { released } from '../../../support/released.js';
import { planOf, ROUND } from './plan.js';
import { carryOut } from './run.js';

const { SEED = '9382', RUNS = ROUND, RELEASED } = process.env;
/** How many runs may be before their fault, which is when they need the processor. */
const AT_ONCE = 2;

async function carryOutAll(plans) {
  const runs = [];
  async function startEach() {
    while (plans.length > 0) {
      const plan = plans.shift();
      await new Promise((struck) => {
        const run = carryOut(plan, RELEASED ? released : nt, struck).then((attempts) => ({ plan, attempts }));
        run.catch(struck);
        runs.push(run);
      });
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, startEach));
  return Promise.all(runs);
}

const rounds = Array.from({ length: Math.ceil(RUNS / ROUND) }, (_, round) => round * ROUND);

test.each(rounds)('no fault gives exit 0 or a final name to other bytes, from run %i', async (first) => {
  const runs = await carryOutAll(Array.from({ length: ROUND }, (_, at) => planOf(SEED, first + at)));

  for (const { plan, attempts } of runs)
    for (const { statuses, left, log } of attempts) {
      const story = `${JSON.stringify(plan)} ended with ${statuses.join(' and ')}:\n${log}`;
      expect
        .soft(left, story)
        .toBeOneOf(statuses.includes(0) ? ['the source'] : ['the source', 'nothing new']);
    }

  const seen = runs.flatMap(
    ({ plan: { fault, victim, output }, attempts: [{ statuses, lostPackets }, retry] }) => {
      const [sender, receiver] = statuses;
      const delivered = sender === 0 && receiver === 0;
      return [
        victim && `${fault}: ${victim} ends with ${{ sender, receiver }[victim]}`,
        `${fault}: ${delivered ? 'delivered' : 'failed'}${lostPackets > 0 ? ' despite lost packets' : ''}`,
        `${output}: ${delivered ? 'delivered' : 'failed'}`,
        retry?.statuses.includes(0) && 'a retry delivers',
      ];
    },
  );
  const mustOccur = [
    ...['sender', 'receiver'].flatMap((side) => [
      `SIGKILL: ${side} ends with SIGKILL`,
      `SIGINT: ${side} ends with 130`,
      `SIGTERM: ${side} ends with 143`,
    ]),
    ...['file', 'tree', 'pipe', 'redirection'].flatMap((output) => [
      `${output}: delivered`,
      `${output}: failed`,
    ]),
    'full disk: receiver ends with 6',
    'cut: failed',
    'outage: delivered despite lost packets',
    'a retry delivers',
  ];
  expect(mustOccur.filter((outcome) => !seen.includes(outcome))).toEqual([]);
});
