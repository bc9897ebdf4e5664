// Every scenario, in the order of the table. A scenario has:
//
// - `name`, for `--only`.
// - `sides`, which take turns: first the one that is judged, then its baselines, of which the best
//   counts. A side's `run(bench)` makes one run, checks its outcome, and gives figures by name.
// - `rows`: a `title`, the `figure` that is compared, its `unit`, and a target. That is `atLeast`
//   for a rate's ratio to the baseline, `atMost` for any other's, `under` for the figure itself, or none.
// - Optionally `prepare(bench)`, called once before the runs, and `skip`, a reason not to run.
//
// The other exports of a scenario's file are its jobs, which run in load processes.
import { bigSave } from './big-save.js'
import { checkIn } from './check-in.js'
import { clusterKeystroke, clusterSaves } from './cluster.js'
import { events } from './events.js'
import { getNode } from './get-node.js'
import { historySaves, historyTyping, pageChanges, pastRead } from './history.js'
import { importExport } from './import-export.js'
import { largeFile } from './large-file.js'
import { cursors, liveUpdates, typists } from './live-typing.js'
import { longHistory } from './long-history.js'
import { manyRooms } from './many-rooms.js'
import { memory } from './memory.js'
import { policies } from './policies.js'
import { queries, textSaves, watchedSaves } from './queries.js'
import { rest } from './rest.js'
import { rewrite } from './rewrite.js'
import { manySessionSaves, oneSessionSaves } from './saves.js'
import { siblings } from './siblings.js'
import { smallEdits } from './small-edits.js'
import { startUp } from './start-up.js'
import { subtreeMove } from './subtree-move.js'
import { traces } from './traces.js'
import { writeNodes } from './write-nodes.js'

export const scenarios = [
  liveUpdates,
  cursors,
  ...traces,
  typists,
  manyRooms,
  ...smallEdits,
  longHistory,
  memory,
  oneSessionSaves,
  manySessionSaves,
  clusterSaves,
  clusterKeystroke,
  ...events,
  getNode,
  rest,
  policies,
  checkIn,
  historySaves,
  historyTyping,
  pastRead,
  pageChanges,
  bigSave,
  rewrite,
  largeFile,
  importExport,
  // The last three use the repositories that this one leaves, or else write their own.
  writeNodes,
  siblings,
  subtreeMove,
  startUp,
  // After those, as it leaves an index in their repository.
  queries,
  watchedSaves,
  textSaves,
]
