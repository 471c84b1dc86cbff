"""The adaptation loop round SU2, which is the command riemesh-su2. It needs only the standard library.

`config`, `mesh` and `case` read the user's input as SU2 does, and `limits` refuses what the loop cannot get right.
`goal`, `flags`, `restarts`, `periodic` and `adjoint` translate between SU2 and riemesh.
`cycle` runs the programs in one folder, `flow` solves one flow, and `loop` orders the cycles.
`command` reads the flags, `record` keeps run.json, and `history` reports the cycles.
"""
