import { arrivingProperties } from '../../shared/transfer/arriving-properties.ts'
import type { StepOf } from './steps.ts'

/** The step that gives a node its properties as an import does. It brings the rules along, which only imports load. */
export function loadStep(step: Omit<StepOf<'load'>, 'op' | 'settle'>): StepOf<'load'> {
  return { ...step, op: 'load', settle: arrivingProperties }
}
