const SYLLABLES = 'ba do fé gi ka lu mo ne pi ra so tu vi wen yor zal'.split(' ');

/** A source of values that gives the same sequence for the same seed. */
export function seeded(seed) {
  let state = seed;
  const between = (least, most) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return least + Math.floor((state / 2 ** 32) * (most - least + 1));
  };
  const pick = (choices) => choices[between(0, choices.length - 1)];
  const word = () => listOf(between(2, 3), () => pick(SYLLABLES)).join('');
  const phrase = (words) => listOf(words, word).join(' ');
  return { between, pick, phrase };
}

/** The results of `make(1)` to `make(length)`. */
export function listOf(length, make) {
  return Array.from({ length }, (_, index) => make(index + 1));
}
