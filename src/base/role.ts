export type Role = 'sender' | 'receiver';

export function otherRole(role: Role): Role {
  return role === 'sender' ? 'receiver' : 'sender';
}
