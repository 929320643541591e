import { Argument, Command } from 'commander';
import { writeStdout } from '../../terminal/stdout.js';
import { examples } from '../examples.js';

const SHELLS = ['bash', 'zsh', 'fish'] as const;

export function completionCommand(): Command {
  return new Command('completion')
    .summary('print a tab completion script')
    .description('Prints a script that completes commands, flags and the words of a code.')
    .addArgument(new Argument('<shell>', 'the shell').choices(SHELLS))
    .addHelpText(
      'after',
      examples(
        ['eval "$(nt completion bash)"', 'in ~/.bashrc'],
        ['eval "$(nt completion zsh)"', 'in ~/.zshrc, after compinit'],
        ['nt completion fish | source', 'in ~/.config/fish/config.fish'],
      ),
    )
    .action(async (shell: (typeof SHELLS)[number]) => {
      await writeStdout((await import('./scripts.js')).SCRIPTS[shell]);
    });
}
