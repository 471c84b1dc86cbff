C     A host in fixed form, with no module and no interface. It runs
C     with floating-point traps on, and with both widths of INTEGER.
      PROGRAM LEGACY
      IMPLICIT NONE
      INCLUDE 'riemeshf.inc'
      INTEGER N, ROOM
      PARAMETER (N = 9, ROOM = 2000)
      INTEGER*8 RM, FINE, NONE
      INTEGER TRI(3, ROOM), TAGS(ROOM), NOTAGS(1), BOTTOM(2, N)
      INTEGER I, J, K, NV, NT, IERR
      DOUBLE PRECISION X(ROOM), Y(ROOM), U(ROOM), M(3, ROOM), E, C
      CHARACTER*80 TEXT
      CHARACTER*4 SHORT
      COMMON /HANDLE/ RM
      DATA NOTAGS /RIEMESH_NO_TAGS/, NONE /0/

      NV = 0
      NT = 0
      DO 20 J = 1, N
        BOTTOM(1, J) = J
        BOTTOM(2, J) = J + 1
        TAGS(J) = 7
        DO 10 I = 1, N
          NV = NV + 1
          X(NV) = DBLE(I - 1) / (N - 1)
          Y(NV) = DBLE(J - 1) / (N - 1)
          U(NV) = X(NV)**2 + 100 * Y(NV)**2
          IF (I .EQ. N .OR. J .EQ. N) GO TO 10
          DO 5 K = 0, 1
            NT = NT + 1
            TRI(1, NT) = NV
            TRI(2, NT) = NV + 1 + K * (N - 1)
            TRI(3, NT) = NV + N + 1
    5     CONTINUE
   10   CONTINUE
   20 CONTINUE

      CALL HOLDS(.TRUE., 'the start')
      CALL RIEMESHF_ABI_VERSION(K)
      CALL RIEMESHF_VERSION(TEXT)
      CALL HOLDS(K .EQ. RIEMESH_ABI_VERSION, 'the ABI')
      CALL HOLDS(INDEX(TEXT, '+abi.1 ') .GT. 1, 'the version')
      CALL RIEMESHF_CREATE(RM, IERR)
      CALL OK(IERR)
      CALL RIEMESHF_SET_VERTICES_STRIDED(RM, 2, NV, X, Y, Y, 1, IERR)
      CALL OK(IERR)
      CALL RIEMESHF_ADD_CELLS(RM, RIEMESH_TRIANGLE, NT, TRI, NOTAGS,
     &                        IERR)
      CALL OK(IERR)
      CALL RIEMESHF_ADD_FACETS(RM, RIEMESH_EDGE, N - 1, BOTTOM, TAGS,
     &                         IERR)
      CALL OK(IERR)
      CALL RIEMESHF_SET_FIELD(RM, 'u   ', RIEMESH_AT_VERTICES, 1, NV, U,
     &                        IERR)
      CALL OK(IERR)

C     Text loses its blanks on the way in, and gains them going out.
      TEXT = 'floor'
      CALL RIEMESHF_SET_BOUNDARY_NAME(RM, 7, TEXT, IERR)
      TEXT = 'to be replaced'
      CALL RIEMESHF_GET_BOUNDARY_NAME(RM, 7, TEXT, IERR)
      CALL HOLDS(TEXT .EQ. 'floor', 'a name')
      CALL RIEMESHF_GET_BOUNDARY_NAME(RM, 7, SHORT, IERR)
      CALL HOLDS(IERR .EQ. RIEMESH_ERROR_CAPACITY, 'short text')
      CALL RIEMESHF_GET_FIELD_NAME(RM, 1, SHORT, IERR)
      CALL HOLDS(SHORT .EQ. 'u', 'fields count from 1')
      BOTTOM(1, 1) = 0
      CALL RIEMESHF_ADD_LIST(RM, RIEMESH_CORNERS, 1, BOTTOM, IERR)
      CALL RIEMESHF_LAST_ERROR(RM, TEXT)
      CALL HOLDS(INDEX(TEXT, 'from 1 to 81') .GT. 0, 'a wrong vertex')
      CALL RIEMESHF_REMESH(NONE, IERR)
      CALL HOLDS(IERR .EQ. RIEMESH_ERROR_ARGUMENT, 'no handle')

      CALL RIEMESHF_COMPUTE_METRIC(RM, 'u', RIEMESH_COMPLEXITY, 500D0,
     &                             IERR)
      CALL OK(IERR)
      CALL RIEMESHF_GET_METRIC(RM, 3 * ROOM, M, IERR)
      CALL HOLDS(ABS(M(1, NV) - 50) + ABS(M(3, NV) - 5000) .LT. 1,
     &           'the metric of a quadratic')
      CALL RIEMESHF_REMESH(RM, IERR)
      CALL OK(IERR)
      CALL RIEMESHF_COUNT_VERTICES(RM, NV, IERR)
      CALL RIEMESHF_COUNT_CELLS(RM, RIEMESH_TRIANGLE, NT, IERR)
      CALL RIEMESHF_GET_VERTICES_STRIDED(RM, ROOM, X, Y, U, 1, IERR)
      CALL RIEMESHF_GET_CELLS(RM, RIEMESH_TRIANGLE, 3 * ROOM, TRI, 0,
     &                        NOTAGS, IERR)
      CALL OK(IERR)
      E = 0
      DO 30 K = 1, NT
        I = TRI(1, K)
        E = E + ABS((X(TRI(2, K)) - X(I)) * (Y(TRI(3, K)) - Y(I))
     &            - (X(TRI(3, K)) - X(I)) * (Y(TRI(2, K)) - Y(I))) / 2
   30 CONTINUE
      CALL HOLDS(NV .GT. 500 .AND. ABS(E - 1) .LT. 1D-12, 'the area')
      CALL RIEMESHF_GET_FACETS(RM, RIEMESH_EDGE, 3 * ROOM, TRI, ROOM,
     &                         TAGS, IERR)
      CALL RIEMESHF_COUNT_FACETS(RM, RIEMESH_EDGE, NT, IERR)
      J = 0
      DO 40 K = 1, NT
        IF (TAGS(K) .EQ. 7) J = J + 1
   40 CONTINUE
      CALL HOLDS(J .GE. 5 .AND. J .LE. 10, 'the tag of the floor')

      CALL RIEMESHF_CREATE(FINE, IERR)
      CALL RIEMESHF_REFINE_INTO(RM, FINE, ' ', IERR)
      CALL OK(IERR)
      CALL RIEMESHF_ASSESS_RESIDUAL(RM, FINE, 'u', 'u', 'u', 2D0, 3D0,
     &                              E, C, IERR)
      CALL HOLDS(E .LT. 0 .AND. ABS(C - E - 2) .LT. 1D-6, 'a goal')
      CALL RIEMESHF_DESTROY(FINE)
      CALL RIEMESHF_DESTROY(RM)
      CALL HOLDS(RM .EQ. 0, 'the handle is cleared')
      END

      SUBROUTINE OK(IERR)
      INTEGER IERR
      CALL HOLDS(IERR .EQ. 0, 'a call')
      END

C     The first call notes the floating-point state.
      SUBROUTINE HOLDS(TRUTH, WHAT)
      LOGICAL TRUTH
      CHARACTER*(*) WHAT
      CHARACTER*200 TEXT
      INTEGER*8 RM, FIRST, NOW
      COMMON /HANDLE/ RM
      SAVE FIRST
      CALL HOSTFP(NOW)
      IF (WHAT .EQ. 'the start') FIRST = NOW
      IF (TRUTH .AND. NOW .EQ. FIRST) RETURN
      CALL RIEMESHF_LAST_ERROR(RM, TEXT)
      PRINT *, 'failed: ', WHAT, NOW - FIRST, '; last error: ', TEXT
      STOP 1
      END
