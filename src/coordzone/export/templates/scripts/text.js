// Text as planners type it, and the words that tables/ knows. export/planner_data.py gives those.
import { pageData } from "./dom.js";

export const planner = pageData("planner-data");
export const vocabulary = planner.vocabulary;

/** What was typed cannot be read. The message says why, to the reader. */
export class Unreadable extends Error {}

/** Return the result of some reading, or that of a function of its refusal's message. */
export function attempt(read, onRefusal) {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unreadable) {
      return onRefusal(error.message);
    }
    throw error;
  }
}

/** Return what a table of the vocabulary has for a word. A word such as "constructor" has nothing. */
export function lookUp(table, word) {
  return Object.hasOwn(table, word) ? table[word] : undefined;
}

export function quoted(text) {
  return `“${text.length > 40 ? `${text.slice(0, 37)}…` : text}”`;
}

export function rounded(value, decimals) {
  return Number(value.toFixed(decimals));
}

/** Return a text with plain minus signs, primes, digits and single spaces. */
export function plain(text) {
  return [...text]
    .map((letter) => lookUp(vocabulary.lookalikes, letter) ?? letter)
    .join("")
    .normalize("NFKC")
    .replace(/[٠-٩۰-۹]/g, (digit) => digit.charCodeAt(0) % 16)
    .replace(/''/g, '"')
    .replace(/\s+/g, " ")
    .trim();
}

/** Return the words of a header or a unit, as `words` in tables/units.py does. */
export function wordsOf(text) {
  const folded = text
    .replace(/[°º˚]/g, " deg ")
    .replace(/%/g, " percent ")
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]|\u0640|[\u064b-\u065f]/g, "")
    .replace(/(?<![Bb])(?:MW|МВт)(?![\p{L}\p{N}])/gu, " megawatt ")
    .toLowerCase()
    .replace(/ß/g, "ss")
    .replace(/ς/g, "σ")
    .replace(/(?<![\p{L}\p{N}])(?:\p{L}\. ?)+\p{L}(?![\p{L}\p{N}])/gu, (dotted) =>
      dotted.replace(/[. ]/g, ""),
    )
    .replace(/(?<![\p{L}\p{N}])db ?[(_ ]?(mw|[wmid])(?![\p{L}\p{N}])/gu, "db$1");
  return folded.match(/[\p{L}\p{N}]+/gu) ?? [];
}
