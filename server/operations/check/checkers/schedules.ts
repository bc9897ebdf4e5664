import { Tree } from '../../../core/tree/tree.ts'
import {
  dueKeyOf,
  dueTransitions,
  scheduleCountKey,
  scheduleOf,
  schedules,
} from '../../../features/lifecycle/scheduling/schedule.ts'
import { nameOf, type Checker } from '../checker.ts'

/** Each schedule has its node, and the index of times and the count match the schedules. */
export const scheduleChecker: Checker = {
  name: 'schedules',

  async *ofKeys({ snapshot }) {
    let count = 0
    for await (const { parts, value: schedule } of snapshot.scan(schedules.under())) {
      const [workspace = '', id = ''] = parts
      const name = nameOf(workspace, id)
      count += 1
      if (!new Tree(snapshot, workspace).record(id))
        yield `${name} has a schedule, and is not there`
      const due = dueKeyOf({ workspace, id }, schedule)
      if (due && !snapshot.get(due))
        yield `The next transition of ${name} is not in the index of times`
    }
    for await (const { parts } of snapshot.scan(dueTransitions.under())) {
      const [, workspace = '', id = ''] = parts
      const due = dueKeyOf({ workspace, id }, scheduleOf(snapshot, { workspace, id }))
      if (due?.text === dueTransitions.at(...parts).text) continue
      yield `The index of times has an entry that the schedule of ${nameOf(workspace, id)} lacks`
    }
    const counted = snapshot.get(scheduleCountKey) ?? 0
    if (counted !== count) yield `${counted} schedules are counted, and there are ${count}`
  },
}
