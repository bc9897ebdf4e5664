#!/usr/bin/env node
import { createRequire } from 'node:module'
import { Command } from 'commander'
import { RepositoryError } from '../../shared/errors.ts'
import { serveCommand } from './serve.ts'

const program = new Command('coppice')
  .description('A content repository that people edit together')
  .version(String(createRequire(import.meta.url)('coppice/package.json').version))
  .addCommand(serveCommand)

try {
  await program.parseAsync()
} catch (error) {
  if (!(error instanceof RepositoryError)) throw error
  process.stderr.write(`coppice: ${error.message}\n`)
  process.exitCode = 1
}
