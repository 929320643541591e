import { parseSettings, readUserConfig, type Settings } from '../../node/config/index.js';
import { isAuto, parseAddress } from '../../rooms/address.js';
import { reportWarning } from '../failure.js';
import type { NetworkFlags, OutputFlags } from './flags.js';

/** The server setting that means none, for overriding one that is set. */
export const LAN = 'lan';

/** Where settings come from, strongest first. `code` is the server inside a pasted link or line. */
export interface Layers {
  flags: Settings;
  code: Pick<Settings, 'server'>;
  env: Settings;
  file: Settings;
}

export async function loadSettings(
  flags: NetworkFlags & OutputFlags,
  serverInCode?: string,
): Promise<Settings> {
  return mergeSettings(await loadLayers(flags, serverInCode));
}

export async function loadLayers(flags: NetworkFlags & OutputFlags, serverInCode?: string): Promise<Layers> {
  const given = { ...flags, server: flags.server ?? flags.relay };
  const variable = (key: string): string => `NT_${key.toUpperCase()}`;
  return {
    flags: parseSettings(
      (key) => given[key],
      (key) => `--${key}`,
    ),
    code: serverInCode === undefined ? {} : { server: serverInCode },
    env: parseSettings((key) => process.env[variable(key)], variable),
    file: await readUserConfig((message) => reportWarning(message, flags)),
  };
}

/** Whether the user has said where to meet, if only `lan`. */
export function namesServer({ flags, code, env, file }: Layers): boolean {
  return [flags, code, env, file].some(({ server }) => server !== undefined);
}

/**
 * A token, headers and an API address belong to the server that was set beside them. With none beside them
 * they go to the server that the user set elsewhere, and never to one that only a pasted link names, since
 * whoever wrote the link would then collect them.
 */
export function mergeSettings({ flags, code, env, file }: Layers): Settings {
  const own = flags.server ?? env.server ?? file.server ?? LAN;
  const server = flags.server ?? code.server ?? own;
  const scoped = (layer: Settings): Settings => {
    const { token, headers, api, ...general } = layer;
    if ((token ?? headers ?? api) === undefined) return layer;
    // `auto` needs none of them, and an "always" stores it beside whatever is there.
    const owner = isAuto(layer.server) ? own : (layer.server ?? own);
    return identity(owner) === identity(server) ? layer : general;
  };
  return {
    ...scoped(file),
    ...scoped(env),
    ...flags,
    server: server.toLowerCase() === LAN ? undefined : server,
  };
}

/** The same for every spelling of one server. */
function identity(server: string): string {
  return server.toLowerCase() === LAN ? LAN : parseAddress({ server }).name;
}

export function codeFromEnv(): string | undefined {
  return process.env.NT_CODE?.trim() || undefined;
}
