import { clipMiddle } from '../../base/text.js';
import { estimateTokens } from '../../base/tokens.js';
import { contextWindowOf } from '../../models/prices.js';

/** A text that the judge should see. The lower its rank, the sooner it gets room. */
export interface Piece {
  name: string;
  text: string;
  rank: number;
  /** What fits of it. Undefined if nothing does. */
  shown?: string;
}

const ROOM_TOKENS = 60_000;
/** Every piece gets this much before any gets more, so that one long file cannot hide the rest. */
const GLIMPSE_TOKENS = 300;
/** For a piece's name and the JSON around it. */
const FRAME_TOKENS = 20;

/** How many tokens of text a judge is shown. Pictures and PDFs get as many again. */
export function roomFor(model: string): number {
  return Math.min(ROOM_TOKENS, Math.floor((contextWindowOf(model) ?? Infinity) / 3));
}

/** Sets `shown` on each piece: whole where there is room, and else its two ends. */
export function fitInto(room: number, pieces: Piece[]): void {
  const claims = pieces
    .toSorted((a, b) => a.rank - b.rank)
    .map((piece) => ({ piece, size: estimateTokens(piece.text) + FRAME_TOKENS, given: 0 }));
  let left = room;
  const give = (claim: (typeof claims)[number], tokens: number): void => {
    const more = Math.max(0, Math.min(tokens, claim.size - claim.given, left));
    claim.given += more;
    left -= more;
  };
  for (const claim of claims) if (left > room / 2) give(claim, GLIMPSE_TOKENS);
  // What does not fit whole still gets a good share, if it comes first.
  for (const claim of claims)
    give(claim, claim.size - claim.given <= left ? Infinity : claim.piece.rank <= 1 ? Math.floor(left / 2) : 0);
  for (const claim of claims) if (claim.given > 0 || left > GLIMPSE_TOKENS) give(claim, Infinity);
  for (const { piece, size, given } of claims) {
    if (given === size) piece.shown = piece.text;
    else if (given > 2 * FRAME_TOKENS)
      piece.shown = clipMiddle(piece.text, Math.floor((piece.text.length * given) / size));
  }
}
