C     A program for Ipopt's Fortran 77 interface, which must pass and
C     print the same with Ipopt's library and with Saddle's. With NEWER
C     it also makes the calls that came with Ipopt 3.14.
C
C     The point of the unit disc nearest to DAT = (3, 4), with X(1) at
C     least 0.8, is (0.8, 0.6). There LAM = 17/3 and ZL(1) = 14/3.
      PROGRAM EITHER
      IMPLICIT NONE
      INCLUDE 'IpReturnCodes.inc'
      INTEGER*8 P, IPCREATE
      INTEGER IPSOLVE, IPADDSTROPTION, IPADDNUMOPTION, IPADDINTOPTION
      INTEGER IPOPENOUTPUTFILE, IDAT(3), CODE
      DOUBLE PRECISION X(2), XL(2), XU(2), G(1), GL(1), GU(1), F
      DOUBLE PRECISION LAM(1), ZL(2), ZU(2), DAT(4)
      CHARACTER*30 PADDED
      EXTERNAL EVF, EVG, EVGRAD, EVJAC, EVHESS, WATCH
#ifdef NEWER
      INTEGER IPSETPROBLEMSCALING
#endif
      COMMON /HANDLE/ P
      DATA XL /0.8D0, -1D20/, XU /2*1D20/, GL /-1D20/, GU /1D0/
      DATA DAT /3D0, 4D0, 2*1D0/, X /2*2D0/
C     IDAT is the iterates seen, where to stop, and the refusals left.
      DATA IDAT /0, 2, 1/

      P = IPCREATE(0, XL, XU, 1, GL, GU, 2, 2, 1,
     &             EVF, EVG, EVGRAD, EVJAC, EVHESS)
      CALL CHECK(P .EQ. 0, 'no variables')
      P = IPCREATE(2, XL, XU, 1, GL, GU, 2, 2, 1,
     &             EVF, EVG, EVGRAD, EVJAC, EVHESS)
      PADDED = 'mu_strategy'
      CALL CHECK(IPADDSTROPTION(P, PADDED, 'monotone  ') .EQ. 0, 'str')
      CALL CHECK(IPADDNUMOPTION(P, 'tol', 1D-9) .EQ. 0, 'num')
      CALL CHECK(IPADDINTOPTION(P, 'print_level', 0) .EQ. 0, 'int')
      CALL CHECK(IPADDINTOPTION(P, 'nonsense', 0) .NE. 0, 'unknown')
      CALL CHECK(IPOPENOUTPUTFILE(P, 'f77.log ', 5) .EQ. 0, 'file')

      CALL IPSETCALLBACK(P, WATCH)
      CODE = IPSOLVE(P, X, G, F, LAM, ZL, ZU, IDAT, DAT)
      WRITE (*, '(A, 4I3)') '=', CODE, IDAT
      CALL CHECK(CODE .EQ. IP_USER_REQUESTED_STOP, 'stop')
      CALL CHECK(IDAT(1) .EQ. 3 .AND. IDAT(3) .EQ. 0, 'counts')

      CALL IPUNSETCALLBACK(P)
      CODE = IPSOLVE(P, X, G, F, LAM, ZL, ZU, IDAT, DAT)
      WRITE (*, '(A, 4I3, 9F9.4)') '=', CODE, IDAT,
     &      F, X, G, LAM, ZL, ZU
      CALL CHECK(CODE .EQ. IP_SOLVE_SUCCEEDED, 'solve')
      CALL CHECK(ABS(X(2) - 0.6D0) + ABS(LAM(1) - 17/3D0)
     &           + ABS(ZL(1) - 14/3D0) .LT. 1D-5, 'solution')
#ifdef NEWER
      CODE = IPSETPROBLEMSCALING(P, 1D0, DAT, GU)
     &       + IPADDSTROPTION(P, 'nlp_scaling_method', 'user-scaling')
      CALL CHECK(CODE .EQ. 0, 'scaling')
      IDAT(2) = -1
      CALL IPSETCALLBACK(P, WATCH)
      CODE = IPSOLVE(P, X, G, F, LAM, ZL, ZU, IDAT, DAT)
      CALL CHECK(ABS(DAT(3) - 4*0.6D0) + ABS(DAT(4)) .LT. 1D-5, 'last')
#endif
      CALL IPFREE(P)
      CALL CHECK(P .EQ. 0, 'free')
      END

      SUBROUTINE CHECK(HOLDS, WHAT)
      LOGICAL HOLDS
      CHARACTER*(*) WHAT
      IF (HOLDS) RETURN
      WRITE (0, *) 'failed: ', WHAT
      STOP 1
      END

      SUBROUTINE EVF(N, X, NEWX, F, IDAT, DAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), IDAT(*), DAT(*)
      F = (X(1) - DAT(1))**2 + (X(2) - DAT(2))**2
      IERR = 0
      IF (IDAT(1) .GT. 0 .AND. IDAT(3) .GT. 0) THEN
         IDAT(3) = IDAT(3) - 1
         IERR = 1
      END IF
      END

      SUBROUTINE EVGRAD(N, X, NEWX, GRAD, IDAT, DAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), GRAD(N), IDAT(*), DAT(*)
      GRAD(1) = 2*(X(1) - DAT(1))
      GRAD(2) = 2*(X(2) - DAT(2))
      IERR = 0
      END

      SUBROUTINE EVG(N, X, NEWX, M, G, IDAT, DAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), G(M), IDAT(*), DAT(*)
      G(1) = X(1)**2 + X(2)**2
      IERR = 0
      END

      SUBROUTINE EVJAC(ITASK, N, X, NEWX, M, NZ, IROW, JCOL, A,
     &                 IDAT, DAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), IROW(NZ), JCOL(NZ), A(NZ), IDAT(*), DAT(*)
      DO 10 K = 1, NZ
         IF (ITASK .EQ. 0) THEN
            IROW(K) = 1
            JCOL(K) = K
         ELSE
            A(K) = 2*X(K)
         END IF
   10 CONTINUE
      IERR = 0
      END

      SUBROUTINE EVHESS(ITASK, N, X, NEWX, SIGMA, M, Y, NEWY, NZ,
     &                  IROW, JCOL, H, IDAT, DAT, IERR)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), Y(M), IROW(NZ), JCOL(NZ), H(NZ), IDAT(*), DAT(*)
      DO 10 K = 1, NZ
         IF (ITASK .EQ. 0) THEN
            IROW(K) = K
            JCOL(K) = K
         ELSE
            H(K) = 2*(SIGMA + Y(1))
         END IF
   10 CONTINUE
      IERR = 0
      END

C     With NEWER, it leaves the scaled X(2) in DAT(3), and the gradient
C     of the Lagrangian in that variable in DAT(4).
      SUBROUTINE WATCH(MODE, ITER, F, PR, DU, BARR, STEP, REG, ADU, APR,
     &                 LS, IDAT, DAT, ISTOP)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION IDAT(*), DAT(*)
#ifdef NEWER
      DIMENSION V(2), W(2)
      INTEGER*8 P
      COMMON /HANDLE/ P
      K = IPGETCURRITERATE(P, 1, 1, 0, 0, 0, 2, V, W, W, 1, W, W)
      DAT(3) = V(2)
      K = K + IPGETCURRVIOLATIONS(P, 0, 0, 0, 1, 0, 2, W, W, W, W, V,
     &                            1, W, W)
      DAT(4) = V(2)
      CALL CHECK(K .EQ. 0, 'iterate')
#endif
      IDAT(1) = ITER + 1
      IF (ITER .EQ. IDAT(2)) ISTOP = 1
      END
