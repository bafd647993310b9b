package expr

import "github.com/saddleopt/saddle/internal/sys/sysmem"

// These make the lists that grow with a model.

func zeros[T any, N int | int32](length N) []T { return sysmem.Make[T](int(length), int(length)) }

func room[T any](capacity int) []T { return sysmem.Make[T](0, capacity) }

// grow makes room for more items. It doubles a list, as growing by quarters leaves four times its size as garbage.
func grow[T any](list []T, more int) []T {
	if len(list)+more <= cap(list) {
		return list
	}
	return append(room[T](len(list)+max(len(list), more)), list...)
}

// push is append by grow.
func push[T any](list []T, item T) []T {
	if len(list) == cap(list) {
		list = grow(list, 1)
	}
	return append(list, item)
}
