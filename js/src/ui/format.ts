const COUNTS = new Intl.NumberFormat("en-US");

export const formatCount = (count: number) => COUNTS.format(count);
