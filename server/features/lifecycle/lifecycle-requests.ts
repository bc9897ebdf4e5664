// What a session can do with lifecycles.
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { defineStateMachine } from './define-state-machine.ts'
import { assignLifecycle, followTransition } from './transitions.ts'

/** Stores a lifecycle policy, and gives the identifier of its node. */
export function defineLifecycle(
  request: SessionRequest,
  params: CheckedParams<'lifecycle.define'>,
): Promise<string> {
  return request.write((commit) => defineStateMachine(commit, request.session.workspace, params))
}

/** Puts a node under a lifecycle policy. */
export async function startLifecycle(
  request: SessionRequest,
  params: CheckedParams<'lifecycle.assign'>,
): Promise<void> {
  await request.write(
    (commit) => assignLifecycle(commit, request.session.workspace, params),
    request.onSubtree(params.id),
  )
}

/** Takes a node along one of its transitions. */
export async function advanceLifecycle(
  request: SessionRequest,
  params: CheckedParams<'lifecycle.follow'>,
): Promise<void> {
  await request.write(
    (commit) => followTransition(commit, request.session.workspace, params),
    request.onSubtree(params.id),
  )
}
