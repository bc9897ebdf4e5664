import * as z from 'zod'
import { describeIssues, label } from '../../shared/protocol/fields.ts'
import { PathExpression } from '../jobs/path-expression/path-expression.ts'
import { builtInSequencers } from '../parsing/built-in.ts'
import { parserLimits } from '../parsing/limits.ts'
import type { StreamSequencer } from '../parsing/sequencer.ts'
import { hasMethod } from '../plug-ins/load-plug-in.ts'
import type { Sequencer } from './sequencer.ts'

/** Whether a value can serve as a sequencer of either kind. */
export function isSequencer(value: unknown): value is Sequencer | StreamSequencer {
  return hasMethod(value, 'execute') || hasMethod(value, 'sequence')
}

/** The built-in sequencer that a name, or one of ModeShape's, stands for. */
export function builtInNamed(
  name: string,
): [name: string, sequencer: (typeof builtInSequencers)['image']] | undefined {
  const wanted = name.toLowerCase()
  return Object.entries(builtInSequencers).find(
    ([own, { aliases }]) => own === wanted || aliases.includes(wanted),
  )
}

const pathExpression = z.string().check(({ value, issues }) => {
  try {
    new PathExpression(value)
  } catch (error) {
    issues.push({
      code: 'custom',
      input: value,
      message: error instanceof Error ? error.message : String(error),
    })
  }
})

const sequencer = z
  .strictObject({
    classname: z.string().optional(),
    module: z.string().optional(),
    sequencer: z
      .custom<Sequencer | StreamSequencer>(isSequencer, 'It needs the method execute or sequence')
      .optional(),
    options: z.unknown().optional(),
    pathExpressions: z.array(pathExpression).min(1).default(['//*[*]/jcr:content[@jcr:data]']),
    acceptedMimeTypes: z.array(z.string()).optional(),
  })
  .check(({ value, issues }) => {
    const refuse = (message: string, field?: string): void =>
      void issues.push({ code: 'custom', input: value, message, path: field ? [field] : [] })
    const { classname, module, sequencer: given, options } = value
    if ([classname, module, given].filter((one) => one !== undefined).length !== 1) {
      return refuse('Give one of classname, module and sequencer')
    }
    if (classname === undefined) return
    const [, builtIn] = builtInNamed(classname) ?? []
    if (!builtIn)
      return refuse(
        `The built-in sequencers are ${Object.keys(builtInSequencers).join(', ')}`,
        'classname',
      )
    const checked = builtIn.options.safeParse(options ?? {})
    if (checked.error) refuse(describeIssues(checked.error), 'options')
  })

/** Which sequencers run on what. */
export const sequencingConfig = z.strictObject({
  removeDerivedContentWithOriginal: z.boolean().default(true),
  sequencers: z.record(label, sequencer).prefault({
    image: { classname: 'image' },
    audio: { classname: 'audio' },
    pdf: { classname: 'pdf' },
  }),
  limits: parserLimits.prefault({}),
})

/** The `sequencing` part of a configuration, with its defaults filled in. */
export type SequencingSettings = z.output<typeof sequencingConfig>
