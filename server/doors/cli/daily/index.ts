import { getCommand } from './get.ts'
import { lockCommand, unlockCommand } from './lock.ts'
import { lsCommand } from './ls.ts'
import { mvCommand } from './mv.ts'
import { rmCommand } from './rm.ts'
import { scheduleCommand } from './schedule.ts'
import { setCommand } from './set.ts'
import { transitionCommand } from './transition.ts'
import { watchCommand } from './watch.ts'

/** The commands that read and change content. */
export const dailyCommands = [
  lsCommand,
  getCommand,
  setCommand,
  rmCommand,
  mvCommand,
  watchCommand,
  lockCommand,
  unlockCommand,
  transitionCommand,
  scheduleCommand,
].map((command) => command.helpGroup('Content:'))
