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
  flags: SessionFlags & { overwrite?: true; update?: true },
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

  const { confirm } = await import('./prompt.js');
  const { describeRiskyNames } = await import('./display/risky-names.js');
  if (!hasTerminal())
    throw new NtError(
      'usage',
      `There is no terminal on which to ${sas ? 'compare the digits' : 'accept the offer'}.`,
      {
        hint: 'Run it in a terminal, or add --yes to go on without asking.',
      },
    );

  const ask = (
    subject: string,
    prompt: string,
    signal: AbortSignal,
    notes: string[] = [],
  ): Promise<boolean> => {
    const preface = [...(display.isOnTerminal ? [] : [subject]), ...notes].join('\n');
    return display.standAside(() => confirm({ preface, prompt }, signal));
  };
  const isReplaced = (name: string): boolean =>
    (flags.overwrite ?? flags.update) === true &&
    needs.dir !== undefined &&
    existsSync(join(needs.dir, name));
  const callbacks: Callbacks = {};
  if (sas)
    callbacks.confirmSas = (digits, signal) =>
      ask(describeSas({ sas: digits, pq: needs.pq }), 'Does the other side show the same digits?', signal);
  if (needs.offer)
    callbacks.acceptOffer = (offer, signal) =>
      ask(
        describeOffer(offer, { everyName: true }),
        (flags.overwrite ?? flags.update) ? 'Accept, replacing files of the same name?' : 'Accept?',
        signal,
        describeRiskyNames(offer.names, offer.names.filter(isReplaced)),
      );
  return callbacks;
}
