export const COLUMNS: i32 = 80;
export const ROWS: i32 = 60;
