# For find_package(Saddle). The paths are relative to this file, so an installation can be moved.
#
#   Saddle::saddle         saddle.h and saddle.hpp, with the shared library
#   Saddle::saddle_static  the same with the static one
#   Saddle::ipopt          Ipopt's C and C++ headers, with libsaddle_ipopt
if(TARGET Saddle::saddle)
	return()
endif()
get_filename_component(_saddle_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(Saddle::saddle SHARED IMPORTED)
set_target_properties(Saddle::saddle PROPERTIES
	IMPORTED_LOCATION "${_saddle_prefix}/lib/libsaddle.so.0"
	IMPORTED_SONAME libsaddle.so.0
	INTERFACE_INCLUDE_DIRECTORIES "${_saddle_prefix}/include")

add_library(Saddle::saddle_static STATIC IMPORTED)
set_target_properties(Saddle::saddle_static PROPERTIES
	IMPORTED_LOCATION "${_saddle_prefix}/lib/libsaddle.a"
	INTERFACE_INCLUDE_DIRECTORIES "${_saddle_prefix}/include"
	INTERFACE_LINK_LIBRARIES "pthread;m")

add_library(Saddle::ipopt SHARED IMPORTED)
set_target_properties(Saddle::ipopt PROPERTIES
	IMPORTED_LOCATION "${_saddle_prefix}/lib/libsaddle_ipopt.so.0"
	IMPORTED_SONAME libsaddle_ipopt.so.0
	INTERFACE_INCLUDE_DIRECTORIES "${_saddle_prefix}/include/saddle-ipopt")

unset(_saddle_prefix)
