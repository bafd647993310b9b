# cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.16)
project(SaddleExamples CXX)
find_package(Saddle REQUIRED)

add_executable(can can.cpp)
target_link_libraries(can Saddle::saddle)

add_executable(chain chain.cpp)
target_link_libraries(chain Saddle::ipopt)
