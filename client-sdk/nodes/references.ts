import type { Params } from '../../shared/protocol/requests.ts'
import { stringsOf } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'
import type { SessionState } from '../session/session-state.ts'

/** The saved properties that refer to a node, page by page, but for those that the session has changed since. */
export async function* listReferrers(
  state: SessionState,
  target: Entry,
  { weak, name }: { weak: boolean; name: string | undefined },
): AsyncGenerator<[source: Entry, property: string]> {
  state.checkExists(target)
  if (target.status === 'new') return

  let after: [string, string] | null = null
  do {
    const params: Params<'nodes.references'> = { id: target.id, weak, name, after }
    const page = await state.remote.call('nodes.references', params)
    state.reads?.add({ on: 'references', ...params, referrers: page.referrers })
    const entries = state.absorb(page, 'reveal')
    for (const [sourceId, property] of page.referrers) {
      const source = entries.get(sourceId)
      const value =
        source && state.view.exists(source) ? state.view.property(source, property) : undefined
      const isOfKind = value?.type === (weak ? 'WeakReference' : 'Reference')
      if (source && isOfKind && stringsOf(value).includes(target.id)) yield [source, property]
    }
    after = page.next
  } while (after !== null)
}
