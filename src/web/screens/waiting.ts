import { button } from '../dom.js';
import { show } from '../stage.js';
import { actions, card, sasLine, wire } from './parts.js';

export function showWaiting(title: string, sas: string | undefined, cancel: () => void): void {
  show(title, card(wire('seeking')), sas && sasLine(sas), actions(button('Cancel', cancel)));
}
