g3 1 1 0	# calls of the functions in library.c
 3 4 1 0 0	# variables, constraints, objectives, ranges, equations
 4 1
 0 0
 3 3 3
 0 4 0 1	# 4 functions
 0 0 0 0 0
 12 3
 0 0
 1 0 0 0 0	# a defined variable
F0 0 -2 norm
F1 1 4 shape
F2 0 0 seed
F3 0 -2 largest
V3 1 0	# 2 z + shape("log", x, "1.5", y z)
2 2
f1 4
h3:log
v0
h3:1.5
o2
v1
v2
C0	# constant and repeated arguments
f0 6
v0
n2
v1
v0
v3
o41
v2
C1	# a call in a call, and a string from a symbolic if
f1 4
o65
o22
v0
v1
h3:exp
h3:log
f0 2
v3
v1
h14:-0.25 # a:
b c
v2
C2	# the branch that is not taken would fail
o35
o22
v0
n0
f1 4
h3:log
o16
v0
h1:1
v1
o2
f0 3
v0
v1
v2
v3
C3	# calls of constants alone
o54
3
o2
f2 0
o2
v0
v1
o2
f3 3
n1
n7
n3
v2
f1 4
h3:exp
n0.5
h1:2
v2
O0 0
o2
v3
f0 3
v0
v1
v2
d4
0 1
1 1
2 1
3 1
x3
0 0.7
1 1.3
2 0.4
r
1 10
1 10
1 10
1 10
b
0 0.5 2
0 0.1 2
0 0.1 2
k2
4
8
J0 3
0 0
1 0
2 0
J1 3
0 0
1 0
2 0
J2 3
0 0
1 0
2 0
J3 3
0 0
1 0
2 0
G0 3
0 0
1 0
2 0
