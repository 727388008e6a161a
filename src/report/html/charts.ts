import { html, type Markup } from './markup.js';
import type { Tone } from './parts.js';

// Drawn with SVG attributes, because the Content-Security-Policy forbids inline styles.

const at = (share: number): string => `${(100 * Math.min(1, Math.max(0, share))).toFixed(1)}%`;

export interface Interval {
  value: number;
  low: number;
  high: number;
  threshold?: number;
}

/** A value, its interval and its threshold on a scale from 0 to 1. The figures beside it say the same in words. */
export function intervalChart({ value, low, high, threshold }: Interval, tone: Tone): Markup {
  return html`<svg class="chart ${tone}" height="22" aria-hidden="true">
    <line class="track" x1="0" x2="100%" y1="11" y2="11"/>
    <line class="range" x1="${at(low)}" x2="${at(high)}" y1="11" y2="11"/>
    ${threshold !== undefined && html`<line class="threshold" x1="${at(threshold)}" x2="${at(threshold)}" y1="0" y2="22"/>`}
    <circle class="dot" cx="${at(value)}" cy="11" r="5.5"/></svg>`;
}

/** A ring for the other arm and a dot for the skill's. */
export function pairChart(without: number, withSkill: number, tone: Tone): Markup {
  return html`<svg class="chart ${tone}" height="22" aria-hidden="true">
    <line class="track" x1="0" x2="100%" y1="11" y2="11"/>
    <line class="link" x1="${at(without)}" x2="${at(withSkill)}" y1="11" y2="11"/>
    <circle class="ring" cx="${at(without)}" cy="11" r="7"/><circle class="dot" cx="${at(withSkill)}" cy="11" r="5"/></svg>`;
}

export function barChart(share: number): Markup {
  return html`<svg class="chart info" height="12" aria-hidden="true"><rect class="bar" width="${at(share)}" height="12" rx="2"/></svg>`;
}
