/** Numbers within text. A part of one reads as another number, so each is shown whole or not at all. */

/** The text in pieces, of which every second is a number. regwidget/scene/shortening.py has the same rule. */
export const splitAtNumbers = (text: string): string[] => text.split(/([−-]?\d(?:[.,]?\d|e[−+-]?\d)*%?)/);
