cmake_minimum_required(VERSION 3.20)
project(outcross LANGUAGES CXX)

option(OUTCROSS_OPENMP "Use OpenMP if the compiler has it" ON)
option(OUTCROSS_NATIVE_TOOLS "Build the native tests and micro-benchmarks" OFF)
option(OUTCROSS_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

file(GLOB engine_sources CONFIGURE_DEPENDS
  cpp/support/*.cpp cpp/random/*.cpp cpp/fitness/*.cpp cpp/pieces/*.cpp
  cpp/population/*.cpp cpp/frequencies/*.cpp cpp/ancestry/*.cpp)
add_library(engine STATIC ${engine_sources})
target_include_directories(engine PUBLIC cpp)

# Fused multiply-adds would round differently on different vector paths. The other two flags
# change no value; they let loops with comparisons and square roots vectorise.
target_compile_options(engine PUBLIC
  -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra -Wno-psabi)

find_package(Threads REQUIRED)
target_link_libraries(engine PUBLIC Threads::Threads)
if(OUTCROSS_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(OUTCROSS_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(engine PUBLIC OpenMP::OpenMP_CXX)
else()
  message(WARNING "Building without OpenMP: each population will run on one thread.")
  target_compile_options(engine PUBLIC -Wno-unknown-pragmas)
endif()

if(OUTCROSS_SANITIZE)
  target_compile_options(engine PUBLIC -fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  target_link_options(engine PUBLIC -fsanitize=address,undefined)
endif()

if(SKBUILD)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_link_libraries(_core PRIVATE engine)
  target_compile_definitions(_core PRIVATE
    OUTCROSS_VERSION="${SKBUILD_PROJECT_VERSION_FULL}"
    OUTCROSS_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
  install(TARGETS _core DESTINATION outcross)
endif()

if(OUTCROSS_NATIVE_TOOLS)
  enable_testing()
  file(GLOB test_sources CONFIGURE_DEPENDS cpp/tests/*.cpp)
  add_executable(native_tests ${test_sources})
  add_test(NAME native_tests COMMAND native_tests)
  add_executable(kernels bench/kernels.cpp)
  target_link_libraries(native_tests PRIVATE engine)
  target_link_libraries(kernels PRIVATE engine)
  if(CMAKE_SYSTEM_NAME STREQUAL Linux AND CMAKE_CXX_COMPILER_ID STREQUAL GNU AND OpenMP_CXX_FOUND)
    add_executable(serial_share bench/serial_share.cpp)
    target_link_libraries(serial_share PRIVATE engine -Wl,--wrap=GOMP_parallel)
  endif()
endif()
