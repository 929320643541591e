import { createHmac } from 'node:crypto';
import type { ServerContext } from '../context.js';
import type { HttpRequest } from './request.js';
import { publicHost } from './auth.js';
import type { RelayLimits } from '../options.js';
import { isOccupant, parseCredentials } from '../rooms/credentials.js';

interface IceServerJson {
  urls: readonly string[];
  username?: string;
  credential?: string;
}

export interface IceResponse {
  iceServers: IceServerJson[];
  relay: false | { limits: RelayLimits };
  page: boolean;
  /** Present when the server makes no codes, so that its page can only receive. */
  singleRoom?: true;
}

/** What this server offers for making links. */
export async function describeServices(
  request: HttpRequest,
  context: ServerContext,
  running: { stunPort: number | undefined; page: boolean },
): Promise<IceResponse> {
  const { stunUrls = [], relay, oneRoom } = context.settings;
  const host = hostName(request.query.get('host')) ?? hostName(publicHost(request.raw, context.settings));
  const urls = host && running.stunPort ? [`stun:${host}:${running.stunPort}`, ...stunUrls] : stunUrls;
  const turn = await turnServer(request, context);
  return {
    iceServers: [...(urls.length > 0 ? [{ urls }] : []), ...(turn ? [turn] : [])],
    relay: relay && { limits: relay },
    page: running.page,
    ...(oneRoom && { singleRoom: true }),
  };
}

/** The host as a URL spells it, without a port. */
function hostName(text: string | null | undefined): string | undefined {
  const url = [`http://${text}`, `http://[${text}]`].find((candidate) => URL.canParse(candidate));
  return text && url ? new URL(url).hostname : undefined;
}

/** Credentials that coturn checks with the shared secret alone: the name holds their expiry. */
async function turnServer(
  { query }: HttpRequest,
  { settings, store }: ServerContext,
): Promise<IceServerJson | undefined> {
  const { turn, limits } = settings;
  if (!turn || !query.get('appID')) return undefined;
  const credentials = parseCredentials(query);
  if (!(await isOccupant(credentials, store))) return undefined;
  // One user for each room lets coturn's quotas apply, without telling it the appID.
  const user = createHmac('sha256', turn.secret).update(credentials.room).digest('hex').slice(0, 16);
  const username = `${Math.ceil(Date.now() / 1000 + limits.turnSeconds)}:${user}`;
  const credential = createHmac('sha1', turn.secret).update(username).digest('base64');
  return { urls: turn.urls, username, credential };
}
