import { button } from '../dom.js';
import { show } from '../stage.js';
import { actions, sasLine, wire } from './parts.js';

export function showWaiting(title: string, sas: string | undefined, cancel: () => void): void {
  show(title, wire('seeking'), sas && sasLine(sas), actions(button('Cancel', cancel)));
}
