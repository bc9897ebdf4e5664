import { once } from 'node:events'
import ShareDB from 'sharedb/lib/client/index.js'
import { WebSocket } from 'ws'

/** ShareDB's own client, on a new connection. */
export async function connectToShareDb(server) {
  const connection = new ShareDB.Connection(new WebSocket(server.url))
  await once(connection, 'connected')
  return connection
}
