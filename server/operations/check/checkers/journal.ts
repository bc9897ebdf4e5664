import { revisionOf } from '../../../core/commit/commit.ts'
import { historyFloorOf } from '../../../model/history/extent.ts'
import { pastGaps } from '../../../model/observation/gaps.ts'
import { extentOf, journal } from '../../../model/observation/journal.ts'
import type { Checker } from '../checker.ts'

/** The journal has an entry for each revision that it or the history retains, up to the latest and no further. */
export const journalChecker: Checker = {
  name: 'journal',

  async *ofKeys({ snapshot }) {
    const latest = revisionOf(snapshot)
    const floor = Math.min(extentOf(snapshot).floor, historyFloorOf(snapshot))
    let expected = pastGaps(snapshot, floor) + 1
    for await (const { parts } of snapshot.scan(journal.under())) {
      const revision = Number.parseInt(parts[0] ?? '', 36)
      if (revision > latest) {
        yield `There are events of revision ${revision}, but the latest is ${latest}`
      } else if (revision >= expected) {
        if (revision > expected) yield gap(expected, revision - 1)
        expected = pastGaps(snapshot, revision) + 1
      }
    }
    if (expected <= latest) yield gap(expected, latest)
  },
}

function gap(first: number, last: number): string {
  const revisions = first === last ? `revision ${first}` : `revisions ${first} to ${last}`
  return `The events of ${revisions} are missing`
}
