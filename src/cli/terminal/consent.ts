import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { NtError } from '../../base/errors.js';
import type { ReceiveOptions } from '../../index.js';
import type { Display } from './display/display.js';
import { describeOffer, describeSas } from './display/wording.js';
import type { SessionFlags } from '../settings/flags.js';
import { hasTerminal } from './tty.js';

type Callbacks = Pick<ReceiveOptions, 'confirmSas' | 'acceptOffer'>;

/** The questions that this side will put to its user, who saves in `dir`. Fails now if there is nobody to ask. */
export async function consent(
  flags: SessionFlags & { overwrite?: true; update?: true; tar?: true },
  needs: { pq: boolean; offer: boolean; dir?: string },
  display: Display,
): Promise<Callbacks> {
  const sas = needs.pq || flags.verify;
  if (flags.yes && flags.verify)
    display.show({
      event: 'warning',
      message: 'With --yes, --verify asks nothing: the digits are not checked.',
    });
  if (flags.yes || !(sas || needs.offer)) return {};

  const { confirm, confirmOrUpdate } = await import('./prompt.js');
  const { describeRiskyNames } = await import('./display/risky-names.js');
  if (!hasTerminal())
    throw new NtError(
      'usage',
      `There is no terminal on which to ${sas ? 'compare the digits' : 'accept the offer'}.`,
      {
        hint: 'Run it in a terminal, or add --yes to go on without asking.',
      },
    );

  const preface = (subject: string, notes: string[] = []): string =>
    [...(display.isOnTerminal ? [] : [subject]), ...notes].join('\n');
  const replaces = flags.overwrite ?? flags.update;
  const isTaken = (name: string): boolean =>
    needs.dir !== undefined && !flags.tar && existsSync(join(needs.dir, name));
  const callbacks: Callbacks = {};
  if (sas)
    callbacks.confirmSas = (digits, signal) => {
      const question = {
        preface: preface(describeSas({ sas: digits, pq: needs.pq })),
        prompt: 'Does the other side show the same digits?',
      };
      return display.standAside(() => confirm(question, signal));
    };
  if (needs.offer)
    callbacks.acceptOffer = (offer, signal) => {
      const taken = offer.names.filter(isTaken);
      const question = {
        preface: preface(describeOffer(offer, { everyName: true }), describeRiskyNames(offer.names, taken)),
        prompt: replaces ? 'Accept, replacing files of the same name?' : 'Accept?',
      };
      const hasChoice = taken.length > 0 && !replaces;
      return display.standAside(() => (hasChoice ? confirmOrUpdate : confirm)(question, signal));
    };
  return callbacks;
}
