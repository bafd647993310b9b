g3 1 1 0	# one of each segment
 3 2 2 1 0	# variables, constraints, objectives, ranges, equations
 1 1	# nonlinear constraints, objectives
 0 0	# network constraints
 2 2 2	# nonlinear variables in constraints, objectives, both
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 4 4	# nonzeros in the Jacobian, the gradients
 0 0	# name lengths
 1 0 0 0 0	# defined variables
S0 1 priority
2 7
S5 1 weight
1 0.25
V3 1 0	# d = 2 x + y²
0 2
o5
v1
n2
C0	# d (x + y + 0.5)
o2
v3
o54
3
v0
v1
n0.5
C1
n0
O0 1	# maximise -d² + 3 z
o16
o5
v3
n2
O1 0	# minimise z
n0
d1
1 1.5
x2
0 1
1 2
r
0 -1 30
1 4
b
2 0
3
0 -2.5e0 5
k2
2
3
J0 2
0 0
1 0
J1 2
0 1
2 1
G0 3
0 0
1 0
2 3
G1 1
2 1
