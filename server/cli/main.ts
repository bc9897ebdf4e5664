#!/usr/bin/env node
import { RepositoryError } from '../../shared/errors.ts'
import { program } from './program.ts'

// A reader such as `head` may stop early, which is no fault.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') process.exit()
  throw error
})

try {
  await program.parseAsync()
} catch (error) {
  if (!(error instanceof RepositoryError)) throw error
  process.stderr.write(`coppice: ${error.message}\n`)
  process.exitCode = 1
}
