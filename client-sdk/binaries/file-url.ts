import { checkKind, checkOptions } from '../check-argument.ts'
import type { SessionState } from '../session/session-state.ts'

/** A URL that opens one file without a login. */
export interface FileUrl {
  /** On the server that the session is connected to. Within the server's own process it has no scheme and host. */
  url: string
  /** Null for an anonymous session, whose URL has no token. */
  expires: Date | null
}

/** Asks for the URL of a saved file or Binary property. */
export async function createFileUrl(
  { remote, names }: SessionState,
  path: string,
  options: { ttlSeconds?: number | undefined },
): Promise<FileUrl> {
  checkKind(path, 'string', "A file's path")
  checkOptions(options, ['ttlSeconds'], "A file's URL")
  const params = { ...options, path: names.storedPath(path) }
  const { url, expiresAt } = await remote.call('tokens.createForFile', params)
  const server = remote.connection.socketUrl?.replace(/^ws/, 'http').replace(/\/socket$/, '') ?? ''
  return { url: server + url, expires: expiresAt === null ? null : new Date(expiresAt) }
}
