import { createRequire } from 'node:module'
import { Command } from 'commander'
import { redact } from '../../support/redact.ts'
import { backupCommand } from './backup.ts'
import { checkCommand } from './check.ts'
import { configCommand } from './config.ts'
import { dailyCommands } from './daily/index.ts'
import { exportCommand } from './export.ts'
import { importCommand } from './import.ts'
import { importYjsCommand } from './import-yjs.ts'
import { initCommand } from './init.ts'
import { queryCommand } from './query.ts'
import { restoreCommand } from './restore.ts'
import { serveCommand } from './serve.ts'
import { tokenCommand } from './token.ts'
import { typesCommand } from './types.ts'
import { userCommand } from './user.ts'
import { webhookCommand } from './webhook.ts'

/** `coppice`, with all its commands. */
export const program = new Command('coppice')
  .description('A content repository that people edit together')
  .version(String(createRequire(import.meta.url)('coppice/package.json').version))
  .addCommand(initCommand)
  .addCommand(configCommand)
  .addCommand(serveCommand)
  .addCommand(queryCommand)
  .addCommand(backupCommand)
  .addCommand(restoreCommand)
  .addCommand(checkCommand)
  .addCommand(importCommand)
  .addCommand(importYjsCommand)
  .addCommand(exportCommand)
  .addCommand(typesCommand)
  .addCommand(userCommand)
  .addCommand(tokenCommand)
  .addCommand(webhookCommand)
for (const command of dailyCommands) program.addCommand(command)
keepSecrets(program)

/** The complaint about a mistyped flag or command quotes it whole, and its value may be a password. */
function keepSecrets(command: Command): void {
  command.configureOutput({
    outputError: (text, write) => write(redact(text.replace(/(?<='--[\w-]+)=.*'/, "'"))),
  })
  for (const subcommand of command.commands) keepSecrets(subcommand)
}
