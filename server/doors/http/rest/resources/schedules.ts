import * as z from 'zod'
import { jsonReply } from '../../reply.ts'
import { write } from '../conditions.ts'
import { inWorkspace, writeHeaders } from '../operation.ts'

const route = '/schedules/{path}'

const scheduleList = z.array(
  z.strictObject({
    id: z.string(),
    path: z.string(),
    identifier: z.string(),
    name: z.string(),
    date: z.iso.datetime(),
    userId: z.string(),
    problem: z
      .strictObject({ code: z.string(), message: z.string() })
      .nullable()
      .describe('Why it has failed, or null while it waits'),
  }),
)
const scheduleRequest = z.strictObject({ name: z.string(), date: z.iso.datetime({ offset: true }) })
const scheduleReply = z.strictObject({ id: z.string() })

/** The bodies of these operations, by their names in the OpenAPI document. */
export const scheduleSchemas = {
  ScheduleList: scheduleList,
  ScheduleRequest: scheduleRequest,
  ScheduleReply: scheduleReply,
}

/** Scheduled transitions. */
export const scheduleOperations = [
  inWorkspace(
    {
      id: 'listScheduledTransitions',
      method: 'GET',
      route,
      summary: 'List the waiting and the failed transitions at and below a node',
      replies: { 200: scheduleList },
    },
    async ({ access, path }) => {
      const { workspace } = await access.session()
      return jsonReply(await workspace.getScheduledTransitions(path))
    },
  ),
  inWorkspace(
    {
      id: 'scheduleTransition',
      method: 'POST',
      route,
      summary: 'Have a transition followed at a date',
      headers: writeHeaders,
      body: scheduleRequest,
      replies: { 201: scheduleReply },
    },
    async (call) => {
      const { name, date } = call.body
      const id = await write(call, async (session) =>
        (await session.getNode(call.path)).scheduleLifecycleTransition(name, new Date(date)),
      )
      return jsonReply({ id }, 201)
    },
  ),
  inWorkspace(
    {
      id: 'cancelScheduledTransition',
      method: 'DELETE',
      route,
      summary: "Take a transition off a node's schedule",
      query: z.strictObject({ id: z.string() }),
      replies: { 204: 'nothing' },
    },
    async ({ access, path, query }) => {
      const node = await (await access.session()).getNode(path)
      await node.cancelScheduledTransition(query.id)
      return { status: 204 }
    },
  ),
]
