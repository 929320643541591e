import { button } from '../ui/dom.js';
import { show } from '../ui/screen.js';
import { actions, card, sasLine, track } from '../ui/components.js';

export function showWaiting(title: string, sas?: string, cancel?: () => void): void {
  show(title, card(track('pending')), sas && sasLine(sas), cancel && actions(button('Cancel', cancel)));
}
