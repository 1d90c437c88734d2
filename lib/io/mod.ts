/** Reading a user's tables. */
export {};
