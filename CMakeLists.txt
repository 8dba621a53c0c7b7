cmake_minimum_required(VERSION 3.20)
project(outcross LANGUAGES CXX)

option(OUTCROSS_OPENMP "Use OpenMP if the compiler has it" ON)
option(OUTCROSS_NATIVE_TOOLS "Build the native tests and micro-benchmarks" OFF)
option(OUTCROSS_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(OUTCROSS_JOINED "Compile the files in a few large groups" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR})
enable_testing()

# Each installation by pip empties the top CMakeFiles folder. With the targets in a folder of their
# own, what was compiled survives that.
add_subdirectory(cpp)
