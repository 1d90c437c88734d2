/** Eclipse decks. */
export { type Deck, readDeck } from "./read.ts";
export { summaryTable } from "./summary.ts";
