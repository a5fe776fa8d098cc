program solves
  use seamline_binding
  implicit none
  real(c_double), target :: u(3)
  type(seam_problem) :: problem
  type(seam_result) :: result
  problem%nodes = 3
  problem%lines(1) = 1
  problem%gamma%value = 1
  problem%f%value = 8
  result%u = seam_array(c_loc(u), stride=1)
  if (seam_c_solve(problem, result) /= SEAM_OK) error stop
  print "(f5.3)", u(2)
end program
