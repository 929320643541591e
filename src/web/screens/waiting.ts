import { button } from '../ui/dom.js';
import { show } from '../ui/stage.js';
import { actions, card, sasLine, wire } from './parts.js';

export function showWaiting(title: string, sas?: string, cancel?: () => void): void {
  show(title, card(wire('seeking')), sas && sasLine(sas), cancel && actions(button('Cancel', cancel)));
}
