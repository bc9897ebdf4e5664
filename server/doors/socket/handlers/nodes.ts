import { placesOf } from '../../../core/tree/links.ts'
import { positionOf, readChildPage } from '../../../model/content/child-pages.ts'
import { readChildren, readKnown, readNodes } from '../../../model/content/read-nodes.ts'
import { readReferrers } from '../../../model/references/find-references.ts'
import { lastRevisionOf } from '../../../model/sessions/receipts.ts'
import type { Handlers } from '../call.ts'

/** Reading and saving content. */
export const nodeHandlers: Handlers<'nodes', 'saves' | 'preconditions' | 'federation'> = {
  'nodes.read': (params, { tree }) => readNodes(tree, params),

  'nodes.children': (params, { tree }) => readChildren(tree, params),

  'nodes.page': (params, call) => readChildPage(() => call.tree, params),

  'nodes.position': ({ id }, call) => positionOf(() => call.tree, call.tree.get(id)),

  'nodes.rank': ({ parent, name, before }, { tree }) => tree.countNamesakes(parent, name, before),

  'nodes.refresh'({ known, afterWrite }, call) {
    const batch = readKnown(call, known)
    const written = afterWrite && lastRevisionOf(call.state, call.session.sessionId)
    if (!written) return batch
    return batch instanceof Promise
      ? batch.then((one) => ({ ...one, written }))
      : { ...batch, written }
  },

  'nodes.verify': (params, call, { preconditions }) =>
    preconditions.unmet(call, params.preconditions),

  'nodes.fingerprint': (params, call, { preconditions }) => preconditions.fingerprint(call, params),

  'nodes.save': (params, call, { saves }) => saves.save(call, params),

  async 'nodes.references'(params, call) {
    const page = await readReferrers(() => call.tree, params)
    const batch = call.batch()
    for (const [sourceId] of page.referrers) batch.addById(sourceId)
    return { ...batch.finish(), ...page }
  },

  'nodes.sourceDigest': async ({ id }, { session }, { federation }) =>
    (await federation.digestAt(session, id)) ?? null,

  'nodes.places'({ id }, call) {
    const { tree } = call
    const places = placesOf(tree, tree.get(id))
    const batch = call.batch()
    for (const place of places) batch.add(place)
    return { ...batch.finish(), places: places.map((place) => place.id) }
  },
}
