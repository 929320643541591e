// Each script hands the words up to the cursor to `nt __complete`, and completes paths when it says nothing.

export const SCRIPTS = {
  bash: `_nt() {
  local IFS=$'\\n'
  COMPREPLY=($(nt __complete "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null | cut -f1))
  if [[ \${COMPREPLY[0]-} == *- ]]; then compopt -o nospace 2>/dev/null; fi
  return 0
}
complete -o default -F _nt nt
`,

  zsh: `#compdef nt
_nt() {
  local -a found
  found=(\${(f)"$(nt __complete "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( ! $#found )); then
    _files
  elif [[ $found[1] == *- ]]; then
    compadd -S '' -- $found
  else
    found=("\${(@)found/$'\\t'/:}")
    _describe nt found
  fi
}
if [[ $funcstack[1] == _nt ]]; then _nt "$@"; else compdef _nt nt; fi
`,

  fish: `function __nt_complete
    set -l current (commandline -ct)
    set -l found (nt __complete (commandline -opc)[2..] "$current" 2>/dev/null)
    if set -q found[1]
        printf '%s\\n' $found
    else
        __fish_complete_path "$current"
    end
end
complete -c nt -f -a '(__nt_complete)'
`,
};
