// The names in an offer that could do harm, in a few lines however many and however long its names are.
import { printable } from '../../../base/printable.js';

/** What shells, ssh, git, editors and desktops run or trust without asking, in lower case. */
const TRUSTED = new Set(
  `.bash_aliases .bash_login .bash_logout .bash_profile .bashrc .profile .zlogin .zlogout .zprofile .zshenv .zshrc
  .cshrc .tcshrc .kshrc .login .xinitrc .xprofile .xsession .xsessionrc .pam_environment .forward .env .envrc
  .ssh .gnupg .aws .kube .docker .netrc .npmrc .curlrc .wgetrc .git .gitconfig .config .local
  .vim .vimrc .emacs .emacs.d .vscode .htaccess authorized_keys bin library appdata`.split(/\s+/),
);
const SHOWN_NAMES = 5;
const SHOWN_CHARACTERS = 30;

/** One spelling for all that some disk takes for the same name. */
function folded(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
    .replace(/\/$/, '');
}

function shortened(name: string): string {
  const characters = [...printable(name)];
  return characters.slice(0, SHOWN_CHARACTERS).join('') + (characters.length > SHOWN_CHARACTERS ? '…' : '');
}

function firstFew(names: string[]): string {
  const more = names.length - SHOWN_NAMES;
  return names.slice(0, SHOWN_NAMES).map(shortened).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** The lines that go right above the question. `replaced` are the names that the destination has already. */
export function describeRiskyNames(names: string[], replaced: string[] = []): string[] {
  const trusted = new Set(names.map(folded).filter((name) => TRUSTED.has(name)));
  const hidden = names.filter((name) => name.startsWith('.') && !TRUSTED.has(folded(name)));
  return [
    replaced.length > 0 && `Already there: ${firstFew(replaced)}`,
    hidden.length > 0 && `Hidden: ${firstFew(hidden)}`,
    trusted.size > 0 && `Other programs may run or trust: ${[...trusted].join(', ')}`,
  ].filter((line) => line !== false);
}
