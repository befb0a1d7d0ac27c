export const SCOPE = 'energy';
export const SECRET = 'a-client-secret-for-the-benchmark-0123456789';
