"""The adaptation loop round SU2, which is the command riemesh-su2. It needs only the standard library.

`config`, `mesh` and `case` read the user's input as SU2 does, and `limits` refuses what the loop cannot get right.
`goal`, `flags`, `restarts`, `periodic` and `adjoint` translate between SU2 and riemesh.
`cycle` runs the programs in one folder, `loop` orders the cycles, `history` reports them, and `command` reads the flags.
"""
