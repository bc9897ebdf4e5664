/** The map in a live document that holds the properties which are not texts. */
export const valuesMapName = 'coppice:values'

/**
 * The first byte of a y-websocket message. The last two are Coppice's own, for clients that ask
 * with `extended=true`. With `token` the server says how long the token lasts, and the client sends
 * a new one. With `node` the server gives the identifier of the node that the path has led to.
 */
export const stockMessageKinds = {
  sync: 0,
  awareness: 1,
  permissionDenied: 2,
  queryAwareness: 3,
  token: 100,
  node: 101,
}
