/** The map in a live document that holds the properties which are not texts. */
export const valuesMapName = 'coppice:values'

/**
 * The first byte of a y-websocket message. `token` is Coppice's own, for clients that ask with
 * `renew=true`: the server sends how long the token lasts, and the client sends a new token.
 */
export const stockMessageKinds = {
  sync: 0,
  awareness: 1,
  permissionDenied: 2,
  queryAwareness: 3,
  token: 100,
}
