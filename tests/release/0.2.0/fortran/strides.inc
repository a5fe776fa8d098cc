! The body of view(), for an array `a` of any type.
type(array_view) :: v
integer :: n(MOST_RANK), i, j, k, l
integer(c_intptr_t) :: first
type(c_ptr) :: next(MOST_RANK)

if (.not. present(a)) return
v%rank = rank(a)
if (v%rank > MOST_RANK) return
v%extent(:v%rank) = shape(a, c_int64_t)
v%data = c_loc(nothing)
if (size(a, kind=c_int64_t) == 0) return
! Some compilers leave the bounds of a temporary array at 0, so they are asked for.
n = int(min(v%extent, 2_c_int64_t)) - 1
next = c_null_ptr
select rank (a)
rank (0)
  v%data = c_loc(a)
rank (1)
  i = lbound(a, 1)
  v%data = c_loc(a(i))
  next(1) = c_loc(a(i + n(1)))
rank (2)
  i = lbound(a, 1); j = lbound(a, 2)
  v%data = c_loc(a(i, j))
  next(:2) = [c_loc(a(i + n(1), j)), c_loc(a(i, j + n(2)))]
rank (3)
  i = lbound(a, 1); j = lbound(a, 2); k = lbound(a, 3)
  v%data = c_loc(a(i, j, k))
  next(:3) = [c_loc(a(i + n(1), j, k)), c_loc(a(i, j + n(2), k)), c_loc(a(i, j, k + n(3)))]
rank (4)
  i = lbound(a, 1); j = lbound(a, 2); k = lbound(a, 3); l = lbound(a, 4)
  v%data = c_loc(a(i, j, k, l))
  next = [c_loc(a(i + n(1), j, k, l)), c_loc(a(i, j + n(2), k, l)), &
          c_loc(a(i, j, k + n(3), l)), c_loc(a(i, j, k, l + n(4)))]
end select
first = transfer(v%data, first)
do i = 1, v%rank
  v%stride(i) = (transfer(next(i), first) - first) / (storage_size(a) / 8)
end do
